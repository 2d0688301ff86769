//! Files and processes: configuration, workers, the cache and scores.
