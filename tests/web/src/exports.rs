//! What `call.mjs` calls. Text passes a byte at a time, so that neither side handles a pointer.
//!
//! `no_mangle` is sound as long as nothing else in the module has one of these names.

use std::sync::Mutex;

static REQUEST: Mutex<Vec<u8>> = Mutex::new(Vec::new());
static REPLY: Mutex<String> = Mutex::new(String::new());

#[unsafe(no_mangle)]
extern "C" fn push_request(byte: u8) {
    REQUEST.lock().unwrap().push(byte);
}

#[unsafe(no_mangle)]
extern "C" fn answer() {
    std::panic::set_hook(Box::new(|panic| *REPLY.lock().unwrap() = format!("{panic}\n")));
    let request = String::from_utf8(REQUEST.lock().unwrap().clone()).unwrap();
    let reply = crate::answer(&request);
    *REPLY.lock().unwrap() = reply;
}

#[unsafe(no_mangle)]
extern "C" fn reply_length() -> usize {
    REPLY.lock().unwrap().len()
}

#[unsafe(no_mangle)]
extern "C" fn reply_byte(position: usize) -> u8 {
    REPLY.lock().unwrap().as_bytes()[position]
}
