//! Asks CeTA about a certificate, in a development run. No test needs it.

use std::io::Write;
use std::process::Command;

/// What CeTA says against a certificate, if it does not accept it. The whole is `None` unless
/// `CANONRY_CETA` names the program.
pub fn check(certificate: &str) -> Option<Result<(), String>> {
    let program = std::env::var_os("CANONRY_CETA")?;
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(certificate.as_bytes()).unwrap();
    let output = Command::new(program).arg(file.path()).output().unwrap();
    let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    Some(if said.trim() == "CERTIFIED" {
        Ok(())
    } else {
        Err(said)
    })
}
