//! STF tests: entries, packets, expectations and the reports of their failure.
#![no_main]

p4step_fuzz::target!("stf.txt", p4step_fuzz::play);
