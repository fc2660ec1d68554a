//! The envelope: a magic number, a version, a length, the body and a checksum.

use std::fs::{self, File, Metadata};
use std::io::{self, Write};
use std::path::Path;
use std::vec::Vec;

use super::CheckpointError;
use super::parts::{self, Part};

const MAGIC: &[u8; 8] = b"ACELCKPT";
const VERSION: u32 = 2;

pub fn seal(part: &Part) -> Result<Vec<u8>, CheckpointError> {
    let mut bytes = [MAGIC, &VERSION.to_le_bytes()[..], &[0; size_of::<u64>()]].concat();
    let header = bytes.len();
    parts::encode(part, &mut bytes)?;
    let length = (bytes.len() - header) as u64;
    bytes[header - size_of::<u64>()..header].copy_from_slice(&length.to_le_bytes());
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    Ok(bytes)
}

pub fn open(bytes: &[u8]) -> Result<Part, CheckpointError> {
    let part: Part = parts::decode(body(bytes)?)?;
    part.check_counts()?;
    Ok(part)
}

fn body(bytes: &[u8]) -> Result<&[u8], CheckpointError> {
    use CheckpointError::{Damaged, NotACheckpoint, Truncated, UnknownVersion};
    let rest = bytes.strip_prefix(MAGIC).ok_or(if MAGIC.starts_with(bytes) { Truncated } else { NotACheckpoint })?;
    let (version, rest) = rest.split_first_chunk().ok_or(Truncated)?;
    let (length, rest) = rest.split_first_chunk().ok_or(Truncated)?;
    let (body, checksum) = rest.split_last_chunk().ok_or(Truncated)?;
    if (body.len() as u64) < u64::from_le_bytes(*length) {
        return Err(Truncated);
    }
    if crc32fast::hash(&bytes[..bytes.len() - checksum.len()]) != u32::from_le_bytes(*checksum) {
        return Err(Damaged);
    }
    match u32::from_le_bytes(*version) {
        1..=VERSION => Ok(body),
        other => Err(UnknownVersion(other)),
    }
}

/// A file that nobody can read who cannot read the one that it will replace.
fn create_like(path: &Path, model: Option<&Metadata>) -> io::Result<File> {
    let _left_by_a_crash = fs::remove_file(path);
    let mut options = File::options();
    #[cfg(unix)]
    if model.is_some() {
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    }
    let file = options.write(true).create_new(true).open(path)?;
    if let Some(model) = model {
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            // Only root can give a file away, and others only to their own groups.
            let _ =
                fchown(&file, Some(model.uid()), Some(model.gid())).or_else(|_| fchown(&file, None, Some(model.gid())));
        }
        file.set_permissions(model.permissions())?;
    }
    Ok(file)
}

/// The temporary file has a fixed name, so the next save clears up after a crash.
pub fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    // A link stays a link.
    let path = &fs::canonicalize(path).unwrap_or_else(|_| path.to_path_buf());
    let mut temporary = path.as_os_str().to_os_string();
    temporary.push(".saving");
    let created = create_like(temporary.as_ref(), fs::metadata(path).ok().as_ref());
    let written = created.and_then(|mut file| file.write_all(bytes).and_then(|()| file.sync_all()));
    written.and_then(|()| fs::rename(&temporary, path)).inspect_err(|_| drop(fs::remove_file(&temporary)))?;
    if cfg!(unix) {
        // The rename is only durable once its directory is.
        File::open(path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new(".")))?
            .sync_all()?;
    }
    Ok(())
}
