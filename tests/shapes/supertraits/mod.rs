mod hierarchies;
mod supertrait_advised;
mod supertrait_std;
