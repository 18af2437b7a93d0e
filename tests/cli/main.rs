//! Tests of the real program. They are one binary, so that it is linked once.

mod accuracy;
mod browser;
mod claims;
mod commands;
mod docs;
mod durability;
mod external;
mod fetch;
mod figures;
mod lab;
mod own_files;
mod public_data;
mod python;
mod real_files;
mod released;
mod repeatability;
mod reports;
mod reuse;
mod shards;
mod sharing;
mod slurm;
mod timing;
mod tuning;
mod variables;
mod verdicts;
mod watching;
