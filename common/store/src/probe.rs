//! Trying whether a store does what enspost relies on.

use crate::{Error, Result, Store, layout};
use futures::future::try_join_all;

const RACES: usize = 20;
const RIVALS: usize = 4;

impl Store {
    /// Fails unless this process may write. It leaves one empty object, which is always the same.
    pub async fn try_writing(&self) -> Result<()> {
        self.objects.put(&format!("{}/writable", layout::PROBES), Default::default()).await
    }

    /// Fails unless exactly one of several writers wins each of some races to create an object. It deletes them again.
    pub async fn try_racing(&self) -> Result<()> {
        for _ in 0..RACES {
            let key = format!("{}/race-{:016x}", layout::PROBES, rand::random::<u64>());
            let rivals = (0..RIVALS).map(|rival| self.objects.create(&key, rival.to_string().into()));
            let winners = try_join_all(rivals).await?.into_iter().filter(|has_won| *has_won).count();
            self.objects.delete(&key).await?;
            if winners != 1 {
                return Err(Error::Refused(format!(
                    "{winners} of {RIVALS} writers won a race to create one object in {}, so two coordinators could undo each other's records: use a server whose conditional writes are atomic",
                    self.address()
                )));
            }
        }
        Ok(())
    }
}
