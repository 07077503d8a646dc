#![no_std]
#![deny(warnings, unsafe_code)]

include!(concat!(env!("OUT_DIR"), "/filter.rs"));
include!(concat!(env!("OUT_DIR"), "/shapes.rs"));

pub mod wider {
    include!(concat!(env!("OUT_DIR"), "/shapes-3.rs"));
}
