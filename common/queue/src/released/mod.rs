//! Tasks and jobs of message version 1, which cannot take new kinds of work. A task that has this form
//! still travels and is stored in it, so that its id and its result stay what they were.

pub mod job;
pub mod task;
