"""Running an installation: the embedded server, `serve`, brokers, backups, heartbeats and logs."""
