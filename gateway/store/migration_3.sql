-- From format 2 to format 3.

-- Format 2 kept several things as ClOrdIDs, under names that were joined with SOH, char(1):
--   session                            key                                  order_id
--   SESSION                            a ClOrdID                            its order
--   SESSION SOH FIRM                   any key of a session that the venue file has since given to another firm
--   FIRM SOH SYSTEM                    a ClOrdID of TAIFEX's dialect        its order
--   FIRM SOH SYSTEM                    ORDER NUMBER SOH                     NULL; it is now read off the ClOrdIDs
--   SESSION                            PosReqID SOH ACCOUNT SOH SYMBOL      -1 if the instruction was carried out
--   SESSION                            SOH "B" BLOCK ID                     minus the ID of the acknowledgement
CREATE TEMP TABLE old_keys (id INTEGER PRIMARY KEY, key, name, trading_day, order_id, message_id);
INSERT INTO old_keys SELECT NULL, * FROM earlier_cl_ord_ids ORDER BY trading_day, message_id, order_id;
INSERT INTO old_keys SELECT NULL, * FROM current_cl_ord_ids ORDER BY rowid;

CREATE TEMP TABLE old_names (id INTEGER PRIMARY KEY, name TEXT UNIQUE, firm, session, system);
INSERT INTO old_names
SELECT NULL, name,
    CASE WHEN is_system THEN head WHEN is_joined THEN tail
    ELSE COALESCE((SELECT firm FROM session_owners WHERE session = name), name) END,
    CASE WHEN is_system THEN '' WHEN is_joined THEN head ELSE name END,
    CASE WHEN is_system THEN tail ELSE '' END
FROM (
    SELECT *, is_joined AND tail IN ('futures-day', 'futures-night', 'options-day', 'options-night') AS is_system
    FROM (
        SELECT name, instr(name, char(1)) AS is_joined, substr(name, 1, instr(name, char(1)) - 1) AS head,
            substr(name, instr(name, char(1)) + 1) AS tail
        FROM (SELECT DISTINCT name FROM old_keys)
    )
);

-- Format 2 read the clock off the latest of these keys, where that was ahead.
UPDATE market SET time = max(time, COALESCE(
    (SELECT time FROM messages WHERE id = (SELECT message_id FROM current_cl_ord_ids ORDER BY rowid DESC)), ''));

DROP VIEW cl_ord_ids;
DROP TABLE current_cl_ord_ids;
DROP TABLE earlier_cl_ord_ids;

-- Where a ClOrdID must be unique: in a session of the standard dialect, or in one of TAIFEX's four systems.
CREATE TABLE cl_ord_id_scopes (
    id INTEGER PRIMARY KEY,
    firm TEXT NOT NULL,
    session TEXT NOT NULL, -- empty for a system
    system TEXT NOT NULL -- empty for a session
);

-- Each ClOrdID that a request has used, in the order of their arrival.
CREATE TABLE cl_ord_ids (
    id INTEGER PRIMARY KEY,
    scope_id INTEGER NOT NULL,
    cl_ord_id TEXT NOT NULL,
    order_id INTEGER, -- NULL for a mass cancel, and for a change that was refused
    message_id INTEGER -- the latest message when the ID was taken, as a rule the request; NULL from format 1
);

-- A trading day's rows of `cl_ord_ids` run from its first row up to that of the next day.
CREATE TABLE cl_ord_id_days (
    first_row INTEGER PRIMARY KEY,
    trading_day TEXT NOT NULL,
    is_filed INTEGER NOT NULL -- whether `earlier_cl_ord_ids` has them all
);

-- The latest use of each ClOrdID on the days that are filed.
CREATE TABLE earlier_cl_ord_ids (
    scope_id INTEGER NOT NULL,
    cl_ord_id TEXT NOT NULL,
    order_id INTEGER,
    PRIMARY KEY (scope_id, cl_ord_id)
) WITHOUT ROWID;

-- The exercise instructions that were carried out, so that one that is sent again is not carried out twice.
CREATE TABLE exercise_requests (
    trading_day TEXT NOT NULL,
    firm TEXT NOT NULL,
    session TEXT NOT NULL,
    pos_req_id TEXT NOT NULL,
    account TEXT NOT NULL,
    symbol TEXT NOT NULL,
    PRIMARY KEY (trading_day, firm, session, pos_req_id, account, symbol)
) WITHOUT ROWID;

-- The acknowledgement whose routing fields a session's later reports on a block repeat.
CREATE TABLE block_routes (
    block_id INTEGER NOT NULL,
    firm TEXT NOT NULL,
    session TEXT NOT NULL,
    message_id INTEGER NOT NULL,
    PRIMARY KEY (block_id, firm, session)
) WITHOUT ROWID;

-- Under exec_id = "sequence": how many ExecutionReports a session has had on its latest trading day.
CREATE TABLE report_counts (session TEXT PRIMARY KEY, trading_day TEXT NOT NULL, count INTEGER NOT NULL) WITHOUT ROWID;

-- Under exec_id = "sequence": the ExecID under which one side of a trade was reported.
CREATE TABLE fill_exec_ids (
    trade_id INTEGER NOT NULL,
    side TEXT NOT NULL,
    exec_id TEXT NOT NULL,
    PRIMARY KEY (trade_id, side)
) WITHOUT ROWID;

INSERT INTO cl_ord_id_scopes SELECT id, firm, session, system FROM old_names;

INSERT INTO cl_ord_ids
SELECT old_keys.id, old_names.id, key, order_id, message_id FROM old_keys JOIN old_names USING (name)
WHERE NOT instr(key, char(1)) ORDER BY old_keys.id;

INSERT INTO cl_ord_id_days
SELECT min(id), trading_day, trading_day < (SELECT max(trading_day) FROM old_keys)
FROM old_keys WHERE NOT instr(key, char(1)) GROUP BY trading_day;

INSERT OR REPLACE INTO earlier_cl_ord_ids
SELECT scope_id, cl_ord_id, order_id FROM cl_ord_ids
WHERE NOT EXISTS (SELECT 1 FROM cl_ord_id_days WHERE NOT is_filed AND first_row <= id) ORDER BY scope_id, cl_ord_id, id;

INSERT OR IGNORE INTO exercise_requests
SELECT trading_day, firm, session, pos_req_id, substr(rest, 1, instr(rest, char(1)) - 1), substr(rest, instr(rest, char(1)) + 1)
FROM (
    SELECT *, substr(key, 1, instr(key, char(1)) - 1) AS pos_req_id, substr(key, instr(key, char(1)) + 1) AS rest
    FROM old_keys JOIN old_names USING (name) WHERE order_id = -1 AND instr(key, char(1)) > 1
);

INSERT OR REPLACE INTO block_routes
SELECT CAST(substr(key, 3) AS INTEGER), firm, session, -order_id FROM old_keys JOIN old_names USING (name)
WHERE instr(key, char(1) || 'B') = 1 ORDER BY old_keys.id;

DROP TABLE old_keys;
DROP TABLE old_names;

-- A block now follows a bust or a correction of its trade.
UPDATE blocks SET (price, quantity) = (SELECT price, quantity FROM trades WHERE id = trade_id)
WHERE trade_id IN (SELECT id FROM trades WHERE amendments AND kind = 'negotiated');
UPDATE blocks SET status = 'busted' WHERE trade_id IN (SELECT id FROM trades WHERE status = 'busted');

-- Until now `sessions` could be behind. The messages after its highest message_id moved the numbers on, and each that
-- went out also took a number of the drop copy sessions whose latest run of copies was still open.
CREATE TEMP TABLE last_messages AS
SELECT id, session, direction, seq FROM messages
WHERE id > (SELECT COALESCE(max(message_id), 0) FROM sessions) AND (direction = 'in' OR epoch);
CREATE TEMP TABLE old_sessions AS SELECT session, next_in, next_out, epoch FROM sessions;
INSERT INTO old_sessions SELECT DISTINCT session, 1, 1, 1 FROM last_messages WHERE session NOT IN (SELECT session FROM sessions);
DROP TABLE sessions;

CREATE TABLE sessions (
    session TEXT PRIMARY KEY,
    next_in INTEGER NOT NULL,
    next_out INTEGER NOT NULL,
    epoch INTEGER NOT NULL -- rises with each reset of the outbound numbers
) WITHOUT ROWID;

INSERT INTO sessions
SELECT session,
    COALESCE((SELECT seq + 1 FROM last_messages WHERE session = old.session AND direction = 'in' ORDER BY id DESC), next_in),
    COALESCE((SELECT seq + 1 FROM last_messages WHERE session = old.session AND direction = 'out' ORDER BY id DESC), next_out) + (
        SELECT count(*) FROM last_messages WHERE direction = 'out' AND session = (
            SELECT CASE WHEN count IS NULL THEN source END FROM copy_runs
            WHERE session = old.session AND epoch = old.epoch ORDER BY seq DESC
        )
    ),
    epoch
FROM old_sessions AS old;

DROP TABLE last_messages;
DROP TABLE old_sessions;
