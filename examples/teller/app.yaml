db:
  url: "sqlite::memory:"
  accounts: { ann: 100, bob: 20 }

fraud:
  limit: 500

aspects:
  trace: { enabled: true, at: "bean(vault) || bean(ledger)" }
