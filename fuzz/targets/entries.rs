//! Entry files: the commands of `simple_switch_CLI`, and the runtime JSON of the P4 tutorials.
#![no_main]

p4step_fuzz::target!("entries.txt", p4step_fuzz::play);
