"""The store's tables. A new store is made in format 1, and goes through the same migrations as an old one."""

APPLICATION_ID = int.from_bytes(b"ECGW")  # tells a store from another program's SQLite file

# Times are seconds since 1970, UTC. AUTOINCREMENT never hands a deleted account's number to another.
SCHEMA = f"""
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = 1;
CREATE TABLE settings (
    key_check BLOB NOT NULL,
    is_demo INTEGER NOT NULL,
    is_strict INTEGER NOT NULL DEFAULT 0,
    operator_pin_hash BLOB
);
CREATE TABLE accounts (
    number INTEGER PRIMARY KEY AUTOINCREMENT,
    id_key TEXT NOT NULL UNIQUE,
    user_id TEXT NOT NULL,
    created_s REAL NOT NULL,
    last_login_s REAL,
    login_count INTEGER NOT NULL DEFAULT 0,
    pin_hash BLOB,
    revision INTEGER NOT NULL DEFAULT 0
);
CREATE TABLE takes (
    account INTEGER NOT NULL REFERENCES accounts ON DELETE CASCADE,
    sealed BLOB NOT NULL
);
CREATE INDEX takes_by_account ON takes (account);
CREATE TABLE templates (
    account INTEGER PRIMARY KEY REFERENCES accounts ON DELETE CASCADE,
    matcher_version TEXT NOT NULL,
    sealed BLOB NOT NULL
);
CREATE TABLE traces (
    number INTEGER PRIMARY KEY AUTOINCREMENT,
    account INTEGER NOT NULL REFERENCES accounts ON DELETE CASCADE,
    sealed BLOB NOT NULL
);
CREATE INDEX traces_by_account ON traces (account);
CREATE TABLE sessions (
    token_hash BLOB PRIMARY KEY,
    account INTEGER NOT NULL REFERENCES accounts ON DELETE CASCADE,
    expires_s REAL NOT NULL
);
CREATE TABLE failures (
    number INTEGER PRIMARY KEY AUTOINCREMENT,
    subject BLOB NOT NULL,
    at_s REAL NOT NULL
);
CREATE INDEX failures_by_subject ON failures (subject);
CREATE TABLE audit (
    number INTEGER PRIMARY KEY,
    at_s REAL NOT NULL,
    source TEXT NOT NULL,
    action TEXT NOT NULL,
    outcome TEXT NOT NULL,
    account INTEGER,
    times INTEGER NOT NULL DEFAULT 1
);
CREATE INDEX audit_by_time ON audit (at_s);
"""

# Each takes a store from one format to the next. `may_learn` is NULL until the user has been asked.
MIGRATIONS = (
    """
    ALTER TABLE settings ADD pin_admits_near_match INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE settings ADD learns INTEGER NOT NULL DEFAULT 1;
    ALTER TABLE settings ADD is_registration_open INTEGER NOT NULL DEFAULT 1;
    ALTER TABLE settings ADD recovery_hash BLOB;
    ALTER TABLE settings ADD generation INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE accounts ADD may_learn INTEGER;
    CREATE TABLE recent_takes (
        number INTEGER PRIMARY KEY AUTOINCREMENT,
        account INTEGER NOT NULL REFERENCES accounts ON DELETE CASCADE,
        is_vouched INTEGER NOT NULL,
        sealed BLOB NOT NULL,
        matcher_version TEXT NOT NULL,
        sealed_template BLOB NOT NULL
    );
    CREATE INDEX recent_takes_by_account ON recent_takes (account)
    """,
)
FORMAT_VERSION = 1 + len(MIGRATIONS)
