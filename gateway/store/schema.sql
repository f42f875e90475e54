-- Format 3. Prices and money are decimal text, times are simulated Taipei time in ISO 8601.
-- docs/database.md describes the tables.

-- A batch of requests does not rewrite this row: the latest ClOrdID, orders and trade may be ahead of it.
CREATE TABLE market (
    id INTEGER PRIMARY KEY CHECK (id = 1),
    time TEXT NOT NULL,
    edition TEXT NOT NULL,
    seed INTEGER NOT NULL,
    next_order_id INTEGER NOT NULL,
    next_trade_id INTEGER NOT NULL,
    next_block_id INTEGER NOT NULL,
    next_report_id INTEGER NOT NULL,
    next_priority INTEGER NOT NULL,
    first_working_order_id INTEGER NOT NULL -- no earlier order is still working
);

-- Its one row tells whether a -wal file belongs to this database.
CREATE TABLE file_stamp (id INTEGER PRIMARY KEY, stamp TEXT NOT NULL);

-- Days that the operator has closed.
CREATE TABLE closures (day TEXT PRIMARY KEY) WITHOUT ROWID;

CREATE TABLE products (
    product TEXT PRIMARY KEY,
    tick TEXT NOT NULL,
    state TEXT NOT NULL -- JSON; its prices are in ticks
) WITHOUT ROWID;

-- The contracts that are listed now.
CREATE TABLE instruments (
    symbol TEXT PRIMARY KEY,
    product TEXT NOT NULL,
    month TEXT NOT NULL,
    strike TEXT,
    put_call TEXT,
    last_trading_day TEXT NOT NULL,
    reference TEXT NOT NULL,
    reference_is_modelled INTEGER NOT NULL,
    operator_price TEXT,
    halted INTEGER NOT NULL,
    has_expired INTEGER NOT NULL,
    expiry_price TEXT,
    volume INTEGER NOT NULL,
    open TEXT,
    high TEXT,
    low TEXT,
    last TEXT,
    last_quantity INTEGER NOT NULL,
    last_time TEXT,
    closing_lots INTEGER NOT NULL,
    closing_notional_ticks INTEGER NOT NULL
) WITHOUT ROWID;

CREATE TABLE accounts (
    firm TEXT NOT NULL,
    account TEXT NOT NULL,
    state TEXT NOT NULL, -- JSON
    PRIMARY KEY (firm, account)
) WITHOUT ROWID;

CREATE TABLE orders (
    id INTEGER PRIMARY KEY,
    session TEXT NOT NULL,
    firm TEXT NOT NULL,
    account TEXT NOT NULL,
    cl_ord_id TEXT NOT NULL,
    symbol TEXT NOT NULL,
    side TEXT NOT NULL,
    type TEXT NOT NULL,
    time_in_force TEXT NOT NULL,
    is_block INTEGER NOT NULL,
    price TEXT,
    quantity INTEGER NOT NULL,
    filled INTEGER NOT NULL,
    leaves INTEGER NOT NULL,
    average_price TEXT NOT NULL,
    status TEXT NOT NULL,
    reason TEXT,
    time TEXT NOT NULL,
    trading_day TEXT NOT NULL,
    trading_session TEXT NOT NULL,
    position_effect TEXT,
    notional_ticks INTEGER NOT NULL,
    priority INTEGER NOT NULL,
    replacements INTEGER NOT NULL
);

-- What an order's reports repeat from its request, such as routing fields, in its dialect's own form.
CREATE TABLE order_echoes (order_id INTEGER PRIMARY KEY, echo TEXT NOT NULL);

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

CREATE TABLE trades (
    id INTEGER PRIMARY KEY,
    time TEXT NOT NULL,
    trading_day TEXT NOT NULL,
    trading_session TEXT NOT NULL,
    symbol TEXT NOT NULL,
    price TEXT NOT NULL,
    quantity INTEGER NOT NULL,
    kind TEXT NOT NULL,
    status TEXT NOT NULL,
    buy_firm TEXT NOT NULL,
    buy_account TEXT NOT NULL,
    buy_order_id INTEGER,
    sell_firm TEXT NOT NULL,
    sell_account TEXT NOT NULL,
    sell_order_id INTEGER,
    amendments INTEGER NOT NULL
);

-- Pairs the two rows of `trades` that are the legs of one spread's trade.
CREATE TABLE spread_trades (
    near_trade_id INTEGER PRIMARY KEY,
    far_trade_id INTEGER NOT NULL,
    symbol TEXT NOT NULL,
    price TEXT NOT NULL
);

-- Negotiated blocks.
CREATE TABLE blocks (
    id INTEGER PRIMARY KEY,
    time TEXT NOT NULL,
    trading_day TEXT NOT NULL,
    session TEXT NOT NULL,
    trade_report_id TEXT NOT NULL,
    firm TEXT NOT NULL,
    symbol TEXT NOT NULL,
    price TEXT NOT NULL,
    quantity INTEGER NOT NULL,
    buy_firm TEXT NOT NULL,
    buy_account TEXT NOT NULL,
    sell_firm TEXT NOT NULL,
    sell_account TEXT NOT NULL,
    lapses_at TEXT NOT NULL,
    status TEXT NOT NULL,
    trade_id INTEGER
);
CREATE INDEX blocks_by_report ON blocks (session, trade_report_id);
CREATE INDEX pending_blocks ON blocks (id) WHERE status = 'pending';

CREATE TABLE positions (
    firm TEXT NOT NULL,
    account TEXT NOT NULL,
    symbol TEXT NOT NULL,
    net INTEGER NOT NULL,
    start_of_day INTEGER NOT NULL,
    bought INTEGER NOT NULL,
    sold INTEGER NOT NULL,
    carried_price TEXT,
    cost_ticks INTEGER NOT NULL,
    declared INTEGER NOT NULL,
    abandoned INTEGER NOT NULL,
    PRIMARY KEY (firm, account, symbol)
) WITHOUT ROWID;

CREATE TABLE settlement_prices (
    id INTEGER PRIMARY KEY,
    trading_day TEXT NOT NULL,
    symbol TEXT NOT NULL,
    product TEXT NOT NULL,
    month TEXT NOT NULL,
    price TEXT NOT NULL,
    method TEXT NOT NULL,
    is_final INTEGER NOT NULL,
    volume INTEGER NOT NULL,
    open_interest INTEGER NOT NULL
);

CREATE TABLE settlements (
    id INTEGER PRIMARY KEY,
    trading_day TEXT NOT NULL,
    firm TEXT NOT NULL,
    account TEXT NOT NULL,
    symbol TEXT NOT NULL,
    product TEXT NOT NULL,
    month TEXT NOT NULL,
    strike TEXT,
    put_call TEXT,
    currency TEXT NOT NULL,
    price TEXT NOT NULL,
    prior_price TEXT NOT NULL,
    method TEXT NOT NULL,
    is_final INTEGER NOT NULL,
    start_of_day INTEGER NOT NULL,
    bought INTEGER NOT NULL,
    sold INTEGER NOT NULL,
    end_of_day INTEGER NOT NULL,
    delivered INTEGER NOT NULL,
    exercised INTEGER NOT NULL,
    assigned INTEGER NOT NULL,
    mark_to_market TEXT NOT NULL,
    premium TEXT NOT NULL,
    cash TEXT NOT NULL
);
CREATE INDEX settlements_by_day ON settlements (trading_day, firm, account);

CREATE TABLE fees (
    id INTEGER PRIMARY KEY,
    trading_day TEXT NOT NULL,
    firm TEXT NOT NULL,
    account TEXT NOT NULL,
    symbol TEXT NOT NULL,
    product TEXT NOT NULL,
    kind TEXT NOT NULL,
    lots INTEGER NOT NULL,
    rate TEXT NOT NULL,
    amount TEXT NOT NULL
);

CREATE TABLE margin_calls (
    id INTEGER PRIMARY KEY,
    trading_day TEXT NOT NULL,
    firm TEXT NOT NULL,
    account TEXT NOT NULL,
    equity TEXT NOT NULL,
    maintenance TEXT NOT NULL,
    initial TEXT NOT NULL,
    amount TEXT NOT NULL
);

CREATE TABLE sessions (
    session TEXT PRIMARY KEY,
    next_in INTEGER NOT NULL,
    next_out INTEGER NOT NULL,
    epoch INTEGER NOT NULL -- rises with each reset of the outbound numbers
) WITHOUT ROWID;

CREATE TABLE session_owners (
    session TEXT PRIMARY KEY,
    firm TEXT NOT NULL, -- whose messages the session has now
    dialect TEXT NOT NULL DEFAULT 'standard',
    settings TEXT -- JSON, for a session that was added while the exchange ran
);

CREATE TABLE messages (
    id INTEGER PRIMARY KEY,
    time TEXT NOT NULL,
    session TEXT NOT NULL,
    direction TEXT NOT NULL,
    seq INTEGER NOT NULL,
    type TEXT NOT NULL,
    epoch INTEGER NOT NULL, -- the session's, for a message that can be resent; else 0
    message TEXT NOT NULL
);

-- The faults that a tester had injected at a message.
CREATE TABLE message_faults (
    message_id INTEGER NOT NULL,
    fault TEXT NOT NULL,
    PRIMARY KEY (message_id, fault)
) WITHOUT ROWID;

-- Where to find a session's outbound numbers: from `seq` on they lie in the 256 messages from `message_id` on.
CREATE TABLE message_marks (
    session TEXT NOT NULL,
    epoch INTEGER NOT NULL,
    seq INTEGER NOT NULL,
    message_id INTEGER NOT NULL,
    PRIMARY KEY (session, epoch, seq)
) WITHOUT ROWID;

-- An absent drop copy session's numbers from `seq` on are copies of `source`'s from `source_seq` on.
CREATE TABLE copy_runs (
    session TEXT NOT NULL,
    epoch INTEGER NOT NULL,
    seq INTEGER NOT NULL,
    source TEXT NOT NULL,
    source_epoch INTEGER NOT NULL,
    source_seq INTEGER NOT NULL,
    count INTEGER, -- NULL: up to the session's next_out
    PRIMARY KEY (session, epoch, seq)
) WITHOUT ROWID;

-- What the simulated traders, a replay and the dialects keep across a restart.
CREATE TABLE simulation (name TEXT PRIMARY KEY, state TEXT NOT NULL);
