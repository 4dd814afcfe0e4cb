//! A slow line to the test server.
//!
//! On loopback a reply is often there before the client looks for it. The future then never waits
//! for that statement, and a test cannot drop it there.

use std::io;
use std::time::Duration;

use sqlx::postgres::PgConnectOptions;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};

/// Options that reach the same server through a relay, which holds back each reply.
pub async fn delayed(server: PgConnectOptions) -> PgConnectOptions {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let port = listener.local_addr().unwrap().port();
    let address = (server.get_host().to_owned(), server.get_port());
    tokio::spawn(async move {
        while let Ok((client, _)) = listener.accept().await {
            tokio::spawn(relay(client, TcpStream::connect(&address).await.unwrap()));
        }
    });
    server.host("127.0.0.1").port(port)
}

async fn relay(mut client: TcpStream, mut server: TcpStream) -> io::Result<()> {
    client.set_nodelay(true)?;
    server.set_nodelay(true)?;
    let ((mut requests, mut to_client), (mut replies, mut to_server)) =
        (client.split(), server.split());
    let slowly = async {
        let mut reply = Vec::with_capacity(8192);
        while replies.read_buf(&mut reply).await? > 0 {
            tokio::time::sleep(Duration::from_micros(500)).await;
            to_client.write_all(&reply).await?;
            reply.clear();
        }
        Ok(())
    };
    tokio::select! {
        sent = tokio::io::copy(&mut requests, &mut to_server) => sent.map(drop),
        received = slowly => received,
    }
}
