//! BMv2's control port listens on every interface and asks for no password, so BMv2 runs in a
//! network namespace of its own.

use std::io;
use std::net::{Ipv4Addr, TcpListener};
use std::path::Path;
use std::process::{Command, Stdio};

/// Any port will do in a namespace that has nothing else.
const PRIVATE_PORT: u16 = 9090;

/// Brings the namespace's loopback interface up. Not every user has `ip` on their path.
const LAUNCHER: &str = r#"PATH="$PATH:/usr/sbin:/sbin" ip link set lo up && exec "$@""#;

#[derive(Clone, Copy)]
pub enum Isolation {
    /// For root.
    Network,
    /// For others: a user namespace, in which they may make a network namespace.
    UserAndNetwork,
    None,
}

impl Isolation {
    /// The first kind that works here.
    pub fn new(is_wanted: bool) -> Result<Isolation, String> {
        if !cfg!(target_os = "linux") {
            return Err("BMv2 can be driven on Linux only; elsewhere use --against".into());
        }
        if !is_wanted {
            return Ok(Isolation::None);
        }
        let mut reason = String::new();
        for isolation in [Isolation::Network, Isolation::UserAndNetwork] {
            reason = match isolation
                .start(Path::new("true"))
                .stdin(Stdio::null())
                .output()
            {
                Ok(output) if output.status.success() => return Ok(isolation),
                Ok(output) => String::from_utf8_lossy(&output.stderr).trim().to_owned(),
                Err(error) => format!("unshare: {error}"),
            };
        }
        Err(format!(
            "BMv2 opens its control port to the whole network, and a network namespace for it \
             cannot be made here ({reason})\n\
             install util-linux and iproute2 and allow user namespaces, or, where no one else \
             can reach this machine, pass --no-isolation"
        ))
    }

    /// A command that runs `program` in a new namespace, with the same process id.
    pub fn start(self, program: &Path) -> Command {
        let flags: &[&str] = match self {
            Isolation::Network => &["--net"],
            Isolation::UserAndNetwork => &["--user", "--map-root-user", "--net"],
            Isolation::None => return Command::new(program),
        };
        let mut command = Command::new("unshare");
        command.args(flags).args(["/bin/sh", "-c", LAUNCHER, "sh"]);
        command.arg(program);
        command
    }

    /// A command that runs `program` in the namespace of the process `id`.
    pub fn join(self, id: u32, program: &Path) -> Command {
        let flags: &[&str] = match self {
            Isolation::Network => &["--net"],
            Isolation::UserAndNetwork => &["--user", "--preserve-credentials", "--net"],
            Isolation::None => return Command::new(program),
        };
        let mut command = Command::new("nsenter");
        command
            .args(flags)
            .args(["--target", &id.to_string(), "--"]);
        command.arg(program);
        command
    }

    pub fn control_port(self) -> io::Result<u16> {
        match self {
            Isolation::None => Ok(TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?
                .local_addr()?
                .port()),
            _ => Ok(PRIVATE_PORT),
        }
    }
}
