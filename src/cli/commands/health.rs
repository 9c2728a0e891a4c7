//! `effres health`: a probe for images that have no `curl`.

use std::io::{Read, Write};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, TcpStream, ToSocketAddrs};
use std::time::Duration;

use crate::cli::command::Failure;

const PATIENCE: Duration = Duration::from_secs(2);

#[derive(Debug, clap::Args)]
pub(crate) struct Health {
    /// The address that the server listens on
    #[arg(long, default_value = crate::server::DEFAULT_ADDRESS, value_name = "ADDRESS")]
    listen: String,
    /// Ask /readyz, not /healthz
    #[arg(long)]
    ready: bool,
    /// The server's TOML file of settings
    #[arg(long, value_name = "FILE")]
    config: Option<std::path::PathBuf>,
}

impl Health {
    pub(crate) fn run(self) -> Result<(), Failure> {
        let path = if self.ready { "/readyz" } else { "/healthz" };
        match self.status(path) {
            Ok(status) if status == "200" => Ok(()),
            Ok(status) => Err(format!("{path} at {} answered {status:?}", self.listen).into()),
            Err(error) => Err(format!("no answer from {}: {error}", self.listen).into()),
        }
    }

    fn status(&self, path: &str) -> std::io::Result<String> {
        let mut address = self.listen.to_socket_addrs()?.min().ok_or(std::io::ErrorKind::AddrNotAvailable)?;
        if address.ip().is_unspecified() {
            address.set_ip(if address.is_ipv4() {
                IpAddr::from(Ipv4Addr::LOCALHOST)
            } else {
                Ipv6Addr::LOCALHOST.into()
            });
        }
        let mut stream = TcpStream::connect_timeout(&address, PATIENCE)?;
        stream.set_read_timeout(Some(PATIENCE))?;
        stream.write_all(
            format!("GET {path} HTTP/1.1\r\nHost: {address}\r\nConnection: close\r\n\r\n").as_bytes(),
        )?;
        let mut start = [0; "HTTP/1.1 200".len()];
        stream.read_exact(&mut start)?;
        Ok(String::from_utf8_lossy(&start[start.len() - 3..]).into_owned())
    }
}
