//! Where a store is, and how to reach it.

use crate::{Error, Result};
use object_store::aws::{AmazonS3Builder, AmazonS3ConfigKey};
use object_store::{
    ClientConfigKey, ObjectStore, RetryConfig, local::LocalFileSystem, path::Path, prefix::PrefixStore,
};
use std::{fmt, path::PathBuf, str::FromStr, sync::Arc, time::Duration};

/// Set to `true`, this lets S3 requests take their credentials from the cloud's instance metadata.
const INSTANCE_CREDENTIALS: &str = "ENSPOST_S3_INSTANCE_CREDENTIALS";

/// A folder, `file://` URL or `s3://bucket/prefix`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Address {
    /// A local or mounted folder.
    Folder(PathBuf),
    /// A bucket, reached with the usual `AWS_*` variables.
    S3 {
        /// The bucket's name.
        bucket: String,
        /// The path inside it, without slashes at its ends.
        prefix: String,
    },
}

impl FromStr for Address {
    type Err = Error;

    /// The errors do not repeat the text, which might hold a key.
    fn from_str(text: &str) -> Result<Self> {
        match text.split_once("://") {
            None if text.is_empty() => Err(Error::refused("the store's path is empty")),
            None => Ok(Self::Folder(text.into())),
            Some(("file", _)) => (url::Url::parse(text).ok().and_then(|url| url.to_file_path().ok()))
                .map(Self::Folder)
                .ok_or_else(|| Error::refused("a file URL needs an absolute path, as in file:///data/store")),
            Some(("s3", rest)) if rest.contains(['@', '?']) => Err(Error::refused(
                "a store's URL takes no credentials or query: set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY",
            )),
            Some(("s3", rest)) if !rest.is_empty() => {
                let (bucket, prefix) = rest.split_once('/').unwrap_or((rest, ""));
                Ok(Self::S3 { bucket: bucket.to_owned(), prefix: prefix.trim_matches('/').to_owned() })
            }
            Some(_) => Err(Error::refused(
                "a store is a folder or s3://bucket/prefix; set AWS_ENDPOINT_URL for a server of your own",
            )),
        }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Folder(path) => path.display().fmt(f),
            Self::S3 { bucket, prefix } => {
                f.write_str(format!("s3://{bucket}/{prefix}").trim_end_matches('/'))
            }
        }
    }
}

impl Address {
    pub(crate) fn client(&self, timeout: Duration) -> Result<Arc<dyn ObjectStore>> {
        let refused = |error: object_store::Error| {
            let cause = redacted(error.to_string());
            // That is all that the HTTP client says when it finds no authority to trust.
            Error::Refused(match cause.contains("builder error") {
                true => format!(
                    "cannot open {self}: no CA certificates were found: install ca-certificates, or name a file of them in SSL_CERT_FILE"
                ),
                false => format!("cannot open {self}: {cause}"),
            })
        };
        let (bucket, prefix) = match self {
            Self::Folder(path) => {
                return Ok(Arc::new(
                    LocalFileSystem::new_with_prefix(path).map_err(refused)?.with_fsync(true),
                ));
            }
            Self::S3 { bucket, prefix } => (bucket, Path::parse(prefix).map_err(Error::refused)?),
        };
        let builder = AmazonS3Builder::from_env();
        self.check_credentials(&builder)?;
        let endpoints = [AmazonS3ConfigKey::Endpoint, AmazonS3ConfigKey::S3Endpoint]
            .map(|key| builder.get_config_value(&key));
        for endpoint in endpoints.iter().flatten() {
            if endpoint.contains('@')
                || !url::Url::parse(endpoint).is_ok_and(|url| url.scheme().starts_with("http"))
            {
                return Err(Error::refused(
                    "AWS_ENDPOINT_URL must be like https://host:port, with no credentials in it",
                ));
            }
        }
        let milliseconds = format!("{}ms", timeout.as_millis());
        let s3 = builder
            .with_bucket_name(bucket)
            .with_allow_http(endpoints.iter().flatten().any(|endpoint| endpoint.starts_with("http://")))
            .with_config(AmazonS3ConfigKey::Client(ClientConfigKey::Timeout), milliseconds)
            // `Objects` does the retrying, where it can say that it is waiting.
            .with_retry(RetryConfig { max_retries: 0, ..RetryConfig::default() });
        Ok(Arc::new(PrefixStore::new(s3.build().map_err(refused)?, prefix)))
    }

    /// Without credentials the client would ask the instance metadata address, unbidden.
    fn check_credentials(&self, builder: &AmazonS3Builder) -> Result<()> {
        use AmazonS3ConfigKey::*;
        let has = |key: &AmazonS3ConfigKey| builder.get_config_value(key).is_some();
        let sources: [&[AmazonS3ConfigKey]; 4] = [
            &[AccessKeyId],
            &[WebIdentityTokenFile, RoleArn],
            &[ContainerCredentialsRelativeUri],
            &[ContainerCredentialsFullUri, ContainerAuthorizationTokenFile],
        ];
        let is_true = |name: &str| std::env::var(name).is_ok_and(|value| value.eq_ignore_ascii_case("true"));
        if sources.iter().any(|keys| keys.iter().all(has))
            || is_true(INSTANCE_CREDENTIALS)
            || is_true("AWS_SKIP_SIGNATURE")
        {
            return Ok(());
        }
        Err(Error::Refused(format!(
            "no credentials for {self}: set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, \
             or {INSTANCE_CREDENTIALS}=true to use the machine's own role"
        )))
    }
}

/// S3 servers repeat the access key and the token in some of their errors.
pub(crate) fn redacted(message: String) -> String {
    ["AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN", "AWS_ACCESS_KEY_ID"]
        .into_iter()
        .filter_map(|name| std::env::var(name).ok().filter(|secret| secret.len() >= 4))
        .fold(message, |message, secret| message.replace(&secret, "***"))
}
