//! Reading the master: what has been committed since a follower last looked.
//!
//! A follower's place is a *snapshot*, the set of transactions that it has seen, so the order in
//! which they commit does not matter. The log only says which numbers they touched; the rows come
//! from the table itself under the next snapshot, so each transaction arrives whole.

use std::time::Duration;

use anyhow::{Context, Result, ensure};
use postgres_protocol::escape::{escape_identifier, escape_literal};
use serde::{Deserialize, Serialize};
use tokio_postgres::error::SqlState;

use super::rows::{Record, Records};
use super::schema::{Source, value};
use super::session::{PATIENCE, Session};
use super::settings::Settings;

/// Past this many changes, a fresh copy is quicker than catching up.
const MAX_CHANGES: u64 = 1_000_000;
const SCAN_PATIENCE: Duration = Duration::from_secs(120);
const SORT_PATIENCE: Duration = Duration::from_secs(3600);
/// Of some log entries: the sum of their tokens, and the id after their last transaction.
const TOKENS: &str = "coalesce(sum(token), 0)";
const END: &str = "coalesce(max(xid::text::bigint) + 1, 0)";
const RUN_SCHEMA: &str = "run the SQL that `nproute follow --print-schema` prints";

/// A place in the master's history.
#[derive(Clone, Serialize, Deserialize)]
pub struct Cursor {
    /// Tells this table from one made anew, or loaded from a dump, under the same name.
    pub identity: String,
    /// Changes whenever rows could have changed unlogged: triggers off, a rewrite, a new partition.
    shape: String,
    /// The snapshot: transactions before `xmin` had ended, and those before `xmax` but for `open`.
    xmin: u64,
    xmax: u64,
    open: Vec<u64>,
    /// The sum of the tokens of every log entry ever written that the snapshot sees.
    tokens: i64,
}

impl Cursor {
    /// The two conditions for log entries that the snapshot does not see. Unlike
    /// `pg_visible_in_snapshot` each uses the index, however long one transaction stays open.
    fn unseen(&self) -> [String; 2] {
        let open: Vec<_> = self.open.iter().map(u64::to_string).collect();
        [format!("xid >= '{}'", self.xmax), format!("xid = ANY ('{{{}}}')", open.join(","))]
    }

    /// Forgets the transactions from `end` on, of which none has an entry. A server that crashes
    /// gives out again the ids that had not reached its disk, and those must count as unseen.
    fn end_at(&mut self, end: u64) {
        self.xmax = end;
        self.open.retain(|&xid| xid < end);
    }

    /// A FROM clause for the unseen entries. Given an OR, the planner may scan the whole log.
    fn later_entries(&self, source: &Source) -> String {
        let parts =
            self.unseen().map(|is| format!("SELECT * FROM {} WHERE {is}", source.changes()));
        format!("FROM ({}) later", parts.join(" UNION ALL "))
    }
}

/// What lies between a follower's cursor and a reading.
pub enum Gap {
    /// This many changes, all in the log.
    Changes(u64),
    /// Only a fresh copy will do, for this reason.
    Copy(&'static str),
}

pub struct Master {
    session: Session,
    source: Source,
    is_standby: bool,
    /// How far the log had been pruned when it was last found complete on this connection.
    audited: Option<i64>,
}

/// One consistent view of the master: an open transaction.
pub struct Reading<'a> {
    master: &'a mut Master,
    cursor: Cursor,
    columns: [Option<String>; 4],
    number_type: String,
    pruned_tokens: i64,
    pruned_xid: u64,
}

impl Master {
    pub fn connect(settings: &Settings, source: &Source) -> Result<Self> {
        let session = Session::open(settings)?;
        let [is_standby] = session.row("SELECT pg_is_in_recovery()", PATIENCE)?;
        Ok(Self { session, source: source.clone(), is_standby: is_standby == "t", audited: None })
    }

    /// Whether anything has been logged since `cursor`: a far cheaper question than a reading.
    pub fn has_news(&self, cursor: &Cursor) -> Result<bool> {
        let sql = format!("SELECT {} LIMIT 1", cursor.later_entries(&self.source));
        Ok(self.session.run(&sql, PATIENCE).map_err(explain)?.is_some())
    }

    pub fn read(&mut self) -> Result<Reading<'_>> {
        let source = &self.source;
        let (table, state, family) = (source.table(), source.state(), source.family());
        let (table_text, log_text) = (escape_literal(&table), escape_literal(&source.log()));
        let open = if self.is_standby {
            // A standby's snapshot lists no open transactions, though there are some. Any between
            // its bounds may be one, unless its entries are already in sight.
            format!(
                "SELECT generate_series(pg_snapshot_xmin(snap)::text::bigint,
                    pg_snapshot_xmax(snap)::text::bigint - 1)
                EXCEPT SELECT xid::text::bigint FROM {} WHERE xid >= pg_snapshot_xmin(snap)",
                source.changes()
            )
        } else {
            "SELECT pg_snapshot_xip(snap)".into()
        };
        // TRUNCATE is not MVCC-safe, so the lock comes before the snapshot, which SELECT takes.
        let sql = format!(
            "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY;
            LOCK TABLE {table} IN ACCESS SHARE MODE;
            {family}, triggers AS (
                SELECT g.oid, g.xmin FROM pg_trigger g
                WHERE g.tgrelid = ANY (ARRAY(SELECT rel FROM family)) AND g.tgenabled IN ('A', 'O')
                AND g.tgname ~ '^nproute_(insert|update|delete|truncate)$')
            SELECT concat(s.identity, '/', {table_text}::regclass::oid),
                encode(sha256(convert_to(concat(
                    ARRAY(SELECT concat(oid, '/', xmin) FROM triggers ORDER BY oid),
                    ARRAY(SELECT pg_relation_filenode(rel) FROM family ORDER BY rel),
                    pg_relation_filenode({log_text})), 'UTF8')), 'hex'),
                (SELECT count(*) FROM triggers) = 4 * (SELECT count(*) FROM family),
                pg_snapshot_xmin(snap), pg_snapshot_xmax(snap), array_to_string(ARRAY({open}), ' '),
                to_json(s.columns),
                (SELECT format_type(atttypid, -1) FROM pg_attribute
                    WHERE attrelid = {table_text}::regclass AND attname = s.columns[1]::name),
                s.pruned_tokens, s.pruned_xid
            FROM {state} s, pg_current_snapshot() snap"
        );
        let [identity, shape, logged, xmin, xmax, open, columns, number_type, tokens, xid] =
            self.session.row(&sql, PATIENCE).map_err(explain)?;
        ensure!(logged == "t", "a trigger of {table} is missing or disabled: {RUN_SCHEMA}");
        ensure!(!number_type.is_empty(), "{table} has lost its number column: {RUN_SCHEMA}");
        let open = open.split_whitespace().map(str::parse).collect::<Result<_, _>>()?;
        let (xmin, xmax) = (xmin.parse()?, xmax.parse()?);
        Ok(Reading {
            cursor: Cursor { identity, shape, xmin, xmax, open, tokens: 0 },
            columns: serde_json::from_str(&columns).context(RUN_SCHEMA)?,
            number_type,
            pruned_tokens: tokens.parse()?,
            pruned_xid: xid.parse()?,
            master: self,
        })
    }
}

fn explain(error: anyhow::Error) -> anyhow::Error {
    match error.downcast_ref::<tokio_postgres::Error>().and_then(tokio_postgres::Error::code) {
        Some(&SqlState::UNDEFINED_TABLE) => error.context(RUN_SCHEMA),
        Some(&SqlState::LOCK_NOT_AVAILABLE) => error.context("a writer has the table locked"),
        _ => error,
    }
}

impl Reading<'_> {
    /// Finds what has happened since `old`, and so completes this reading's cursor.
    pub fn gap(&mut self, old: Result<&Cursor, &'static str>) -> Result<Gap> {
        let gap = match old {
            Err(reason) => Gap::Copy(reason),
            Ok(old) if old.identity != self.cursor.identity => {
                Gap::Copy("the master is another table")
            }
            Ok(old) if old.shape != self.cursor.shape => {
                Gap::Copy("the master was truncated or altered")
            }
            Ok(old) if !self.log_reaches(old)? => {
                Gap::Copy("the follower is too far behind, or the database was restored")
            }
            Ok(old) => self.count_since(old)?,
        };
        self.master.audited = Some(self.pruned_tokens);
        if matches!(gap, Gap::Copy(_)) {
            let sql = format!("SELECT {TOKENS}, {END} {}", self.entries_seen_by(&self.cursor));
            let [tokens, end] = self.master.session.row(&sql, SCAN_PATIENCE)?;
            self.cursor.tokens = self.pruned_tokens + tokens.parse::<i64>()?;
            self.cursor.end_at(end.parse()?);
            // Should the copy fail, `old` comes back and must be found wanting again.
            self.master.audited = None;
        }
        Ok(gap)
    }

    /// Whether the log continues from exactly the entries that `old` has seen. The sum of their
    /// tokens is off if an unseen entry was pruned, or a seen one was lost in a restore or a
    /// failover. As that takes a scan, it is skipped while neither can have happened.
    fn log_reaches(&self, old: &Cursor) -> Result<bool> {
        let unharmed = |audited| audited == self.pruned_tokens || self.pruned_xid < old.xmin;
        if self.master.audited.is_some_and(unharmed) {
            return Ok(true);
        }
        let sql = format!("SELECT {TOKENS} {}", self.entries_seen_by(old));
        let [tokens] = self.master.session.row(&sql, SCAN_PATIENCE)?;
        Ok(self.pruned_tokens + tokens.parse::<i64>()? == old.tokens)
    }

    fn entries_seen_by(&self, cursor: &Cursor) -> String {
        let unseen = cursor.unseen().join(" OR ");
        format!("FROM {} WHERE NOT ({unseen})", self.master.source.changes())
    }

    /// The FROM and WHERE clauses for the entries between `old` and this reading.
    fn entries_since(&self, old: &Cursor) -> String {
        // A dump from another cluster can hold entries from this one's future.
        format!("{} WHERE xid < '{}'", old.later_entries(&self.master.source), self.cursor.xmax)
    }

    fn count_since(&mut self, old: &Cursor) -> Result<Gap> {
        let sql = format!(
            "SELECT {TOKENS}, {END}, coalesce(sum(touched), 0), count(*) > count(touched) {}",
            self.entries_since(old)
        );
        let patience = if self.master.audited.is_some() { PATIENCE } else { SCAN_PATIENCE };
        let [tokens, end, touched, bulk] = self.master.session.row(&sql, patience)?;
        self.cursor.tokens = old.tokens + tokens.parse::<i64>()?;
        self.cursor.end_at(old.xmax.max(end.parse()?));
        Ok(match touched.parse()? {
            _ if bulk == "t" => Gap::Copy("the master was changed in bulk"),
            count @ ..=MAX_CHANGES => Gap::Changes(count),
            _ => Gap::Copy("there are too many changes to catch up with"),
        })
    }

    /// The query for the rows of the table, aliased `t`.
    fn rows(&self) -> String {
        let kinds = ["text", "text", "text", "timestamptz"];
        let values =
            self.columns.iter().zip(kinds).map(|(name, kind)| value(name.as_deref(), kind));
        let values = values.collect::<Vec<_>>().join(", ");
        format!("SELECT {values} FROM {} t", self.master.source.table())
    }

    fn number(&self) -> String {
        format!("t.{}", escape_identifier(self.columns[0].as_deref().unwrap_or_default()))
    }

    fn stream(&self, query: &str, patience: Duration, take: &mut Take) -> Result<()> {
        let mut records = Records::default();
        self.master.session.copy(query, patience, |message| records.read(message, &mut *take))
    }

    /// Streams the whole table; if `grouped`, the rows of each number together, which is slower.
    pub fn all_rows(&self, grouped: bool, take: &mut Take) -> Result<()> {
        self.master.session.run("SET LOCAL enable_seqscan = on", PATIENCE)?;
        if grouped {
            self.stream(&format!("{} ORDER BY {}", self.rows(), self.number()), SORT_PATIENCE, take)
        } else {
            self.stream(&self.rows(), SCAN_PATIENCE, take)
        }
    }

    /// Streams the `count` keys touched since `old` to `key`, then their numbers' rows to `row`.
    pub fn changes(&self, old: &Cursor, count: u64, key: &mut Take, row: &mut Take) -> Result<()> {
        let (entries, patience) =
            (self.entries_since(old), PATIENCE + Duration::from_millis(count));
        let keys = format!("SELECT unnest(numbers), unnest(to_numbers), NULL, NULL {entries}");
        self.stream(&keys, patience, key)?;
        let numbers = format!("ARRAY(SELECT unnest(numbers)::{} {entries})", self.number_type);
        self.stream(
            &format!("{} WHERE {} = ANY ({numbers})", self.rows(), self.number()),
            patience,
            row,
        )
    }

    /// Ends the transaction, and returns the place that it saw.
    pub fn finish(self) -> Result<Cursor> {
        self.master.session.run("COMMIT", PATIENCE)?;
        Ok(self.cursor)
    }
}

/// Receives the rows of a query.
pub type Take<'a> = dyn FnMut(Record) -> Result<()> + 'a;
