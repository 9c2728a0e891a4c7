//! The built program, from outside: its command line, and its server over loopback.

mod api;
mod commands;
mod harness;
mod limits;
mod network;
mod operation;
mod recommending;
mod reloading;
mod rules;
mod shop;
mod tables;
mod times;
