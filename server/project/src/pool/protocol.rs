//! What passes between the pool and a worker: messages, each after its length.

use std::io::{self, Read};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use tightcov_engine::{Analysis, Options};
use tokio::io::{AsyncRead, AsyncReadExt};

/// Far above any program or analysis.
const MESSAGE_LIMIT: usize = 1 << 30;

#[derive(Serialize, Deserialize)]
pub struct Job {
    /// A serialised [`tightcov_ir::Program`].
    pub program: std::sync::Arc<[u8]>,
    pub options: Options,
    pub megabytes: u64,
}

#[derive(Serialize, Deserialize)]
pub enum Reply<A = Analysis> {
    Progress(A),
    Done(A),
    Panicked(String),
}

pub fn encode(message: &impl Serialize) -> Vec<u8> {
    let mut bytes = postcard::to_extend(message, vec![0; 4]).expect("our own types can be serialised");
    let length = (bytes.len() - 4) as u32;
    bytes[..4].copy_from_slice(&length.to_le_bytes());
    bytes
}

pub fn read<T: DeserializeOwned>(input: &mut impl Read) -> io::Result<T> {
    let mut length = [0; 4];
    input.read_exact(&mut length)?;
    let mut body = buffer(u32::from_le_bytes(length))?;
    input.read_exact(&mut body)?;
    postcard::from_bytes(&body).map_err(io::Error::other)
}

pub async fn read_async<T: DeserializeOwned>(input: &mut (impl AsyncRead + Unpin)) -> io::Result<T> {
    let mut body = buffer(input.read_u32_le().await?)?;
    input.read_exact(&mut body).await?;
    postcard::from_bytes(&body).map_err(io::Error::other)
}

fn buffer(length: u32) -> io::Result<Vec<u8>> {
    let fits = length as usize <= MESSAGE_LIMIT;
    fits.then(|| vec![0; length as usize]).ok_or_else(|| io::Error::other("the message is too long"))
}
