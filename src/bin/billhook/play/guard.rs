//! Who may ask: only a page that has the key, and was loaded from this server under its own name.
//!
//! The key keeps out other users of the machine. `Host` keeps out a site whose name has been pointed at
//! 127.0.0.1, and `Origin` any other page in the same browser.

use hyper::header::{HOST, ORIGIN};
use hyper::{HeaderMap, Uri};

pub struct Guard {
    key: String,
    port: u16,
}

impl Guard {
    pub fn new(port: u16) -> Result<Guard, getrandom::Error> {
        let mut bytes = [0; 16];
        getrandom::fill(&mut bytes)?;
        Ok(Guard { key: format!("{:032x}", u128::from_le_bytes(bytes)), port })
    }

    pub fn url(&self) -> String {
        format!("http://127.0.0.1:{}/{}/", self.port, self.key)
    }

    /// What follows the key in the path of a request that may be answered, or else why it may not.
    pub fn admit<'u>(&self, uri: &'u Uri, headers: &HeaderMap) -> Result<&'u str, &'static str> {
        let hosts: Vec<_> = headers.get_all(HOST).iter().map(|host| host.to_str().ok()).collect();
        let host = match hosts[..] {
            [Some(host)] if self.is_own(host) && uri.host().is_none() => host,
            _ => return Err("the request names a foreign host"),
        };
        let own_origin = format!("http://{host}");
        if headers.get_all(ORIGIN).iter().any(|origin| *origin != own_origin) {
            return Err("the request comes from a foreign page");
        }
        let parts = uri.path().get(1..).and_then(|path| path.split_at_checked(self.key.len()));
        let (_, rest) = parts
            .filter(|(key, _)| self.is_key(key))
            .ok_or("the address lacks the key; use the one that `billhook play` printed")?;
        Ok(rest)
    }

    fn is_own(&self, host: &str) -> bool {
        let (name, port) = host.split_once(':').unwrap_or((host, "80"));
        matches!(name, "127.0.0.1" | "localhost") && port == self.port.to_string()
    }

    /// It looks at every byte, so that its time does not tell how many were right.
    fn is_key(&self, guess: &str) -> bool {
        let pairs = guess.bytes().zip(self.key.bytes());
        pairs.fold(0, |wrong, (one, other)| std::hint::black_box(wrong | (one ^ other))) == 0
    }
}
