-- Usage as format 1 recorded it, dumped by sqlite3's `.dump --preserve-rowids`. Never edit it. Its keys are sample
-- data. These commands made it, where old.csv has two rows of $0.05 for ana on 4 March:
--
--   seatdeck init --clock 2026-03-02T09:00:00Z
--   seatdeck users add ana --email ana.ruiz@example.com --team Sales
--   seatdeck users add bo
--   seatdeck users add cy
--   seatdeck seats assign ana bo --plan advanced
--   seatdeck seats boost bo 1 --yes
--   seatdeck usage record cy 2 --id before-seat
--   seatdeck clock set 2026-03-31T10:00:00Z
--   seatdeck seats assign cy --plan everyday
--   seatdeck usage record bo 0.60 --id boosted
--   seatdeck usage record cy 0.04 --id before-change
--   seatdeck seats change-plan cy --plan advanced --yes
--   seatdeck usage record cy 0.03 --id after-change
--   seatdeck clock set 2026-04-01T10:00:00Z
--   seatdeck usage record bo 0.10 --id before-grant
--   seatdeck seats boost bo 2 --yes
--   seatdeck usage record bo 0.25 --id after-grant
--   seatdeck usage record ana.ruiz@example.com 0.40 --id by-email
--   seatdeck usage record ghost 7 --id nobodys
--   seatdeck usage import old.csv

PRAGMA journal_mode = WAL;
PRAGMA application_id = 1397047636;
PRAGMA user_version = 1;
PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE state (
    id INTEGER PRIMARY KEY CHECK (id = 1),
    kind TEXT NOT NULL CHECK (kind IN ('record', 'cache')),
    identity TEXT NOT NULL,
    signing_key TEXT,
    seq INTEGER NOT NULL DEFAULT 0,
    clock INTEGER,
    held_credits INTEGER NOT NULL DEFAULT 0
) STRICT;
INSERT INTO state VALUES(1,'record','cfc2c2a05eb7dd6b','5cfb021ad5f2744e0016f6370aaa0d247546e3207d036b86d2eb49655fbeacbb',46,1775037600,0);
CREATE TABLE epochs (id INTEGER PRIMARY KEY, after_seq INTEGER NOT NULL) STRICT;
INSERT INTO epochs VALUES(876077342790670109,44);
INSERT INTO epochs VALUES(895881920864108435,17);
INSERT INTO epochs VALUES(1541723478040043319,36);
INSERT INTO epochs VALUES(1569367552027173264,9);
INSERT INTO epochs VALUES(1999874587105312871,26);
INSERT INTO epochs VALUES(2058521811355914802,32);
INSERT INTO epochs VALUES(2434882754717627665,0);
INSERT INTO epochs VALUES(2832841667311468344,22);
INSERT INTO epochs VALUES(3996869837690059030,24);
INSERT INTO epochs VALUES(4507460779087882013,34);
INSERT INTO epochs VALUES(4690418842071012030,13);
INSERT INTO epochs VALUES(5548703150157937895,15);
INSERT INTO epochs VALUES(6496055777003924473,1);
INSERT INTO epochs VALUES(6804521880256615080,7);
INSERT INTO epochs VALUES(6844960834994056994,5);
INSERT INTO epochs VALUES(7428475437306816162,19);
INSERT INTO epochs VALUES(7613335147108195910,30);
INSERT INTO epochs VALUES(7655500695283610545,42);
INSERT INTO epochs VALUES(7998151232382111348,38);
INSERT INTO epochs VALUES(8488188489095908484,40);
CREATE TABLE counters (name TEXT PRIMARY KEY, value INTEGER NOT NULL) STRICT, WITHOUT ROWID;
INSERT INTO counters VALUES('seat',3);
CREATE TABLE documents (name TEXT PRIMARY KEY, seq INTEGER NOT NULL, body TEXT NOT NULL) STRICT;
INSERT INTO documents(rowid,name,seq,body) VALUES(1,'catalog',1,'{"tenant":{"name":"Example Corp","timezone":"UTC","tax_percent":0,"gateway":"manual","stripe_flow":"checkout","enterprise":false,"session_hours":6,"credits_per_dollar":100,"prorate_packs":true,"grace_days":7,"reassignments_per_period":1},"plans":[{"id":"plan-free","slug":"free","name":"Free AI","rank":0,"tiers":["everyday"],"tier":null,"icon":null,"weekly_budget":0.10,"session_budget":0.05,"purchasable":false,"monthly_price":null,"annual_price":null},{"id":"plan-everyday","slug":"everyday","name":"Everyday AI","rank":1,"tiers":["everyday"],"tier":null,"icon":null,"weekly_budget":0.50,"session_budget":0.10,"purchasable":true,"monthly_price":10.00,"annual_price":100.00},{"id":"plan-advanced","slug":"advanced","name":"Advanced AI","rank":2,"tiers":["everyday","advanced"],"tier":null,"icon":null,"weekly_budget":2.00,"session_budget":0.40,"purchasable":true,"monthly_price":25.00,"annual_price":250.00},{"id":"plan-strategic","slug":"strategic","name":"Strategic AI","rank":3,"tiers":["everyday","advanced","strategic"],"tier":null,"icon":null,"weekly_budget":5.00,"session_budget":1.00,"purchasable":true,"monthly_price":50.00,"annual_price":500.00},{"id":"plan-unlimited","slug":"unlimited","name":"Unlimited AI","rank":4,"tiers":["everyday","advanced","strategic"],"tier":null,"icon":null,"weekly_budget":999.99,"session_budget":999.99,"purchasable":false,"monthly_price":null,"annual_price":null}],"credit_packs":[{"slug":"credits-50k","name":"50,000 Credits","credits":50000,"price":500.00},{"slug":"credits-100k","name":"100,000 Credits","credits":100000,"price":900.00}],"member_plans":[{"id":1,"name":"Free","description":"An hour a day","default":true,"available":true,"requires_payment":null,"auto_renew":null,"requires_invoice":false,"daily_time_minutes":60,"daily_data_mb":100,"stripe_product_id":null,"created_at":"2026-03-02T09:00:00Z","updated_at":"2026-03-02T09:00:00Z","pricing":[]},{"id":2,"name":"Professional","description":"A full working day","default":false,"available":true,"requires_payment":null,"auto_renew":null,"requires_invoice":false,"daily_time_minutes":480,"daily_data_mb":2048,"stripe_product_id":null,"created_at":"2026-03-02T09:00:00Z","updated_at":"2026-03-02T09:00:00Z","pricing":[{"id":1,"amount":19.99,"currency":"USD","interval":"month","trial_period_days":14,"active":true,"stripe_price_id":null},{"id":2,"amount":199.99,"currency":"USD","interval":"year","trial_period_days":14,"active":true,"stripe_price_id":null}]},{"id":3,"name":"Enterprise","description":"Unmetered, and invoiced","default":false,"available":true,"requires_payment":null,"auto_renew":null,"requires_invoice":true,"daily_time_minutes":null,"daily_data_mb":null,"stripe_product_id":null,"created_at":"2026-03-02T09:00:00Z","updated_at":"2026-03-02T09:00:00Z","pricing":[{"id":3,"amount":99.99,"currency":"USD","interval":"month","trial_period_days":30,"active":true,"stripe_price_id":null}]}]}');
CREATE TABLE tombstones (seq INTEGER PRIMARY KEY, source TEXT NOT NULL, id TEXT NOT NULL) STRICT;
CREATE TABLE teams (
    id TEXT PRIMARY KEY,
    name TEXT NOT NULL,
    description TEXT,
    color TEXT,
    seq INTEGER NOT NULL
) STRICT;
INSERT INTO teams(rowid,id,name,description,color,seq) VALUES(1,'sales','Sales',NULL,NULL,2);
CREATE TABLE users (
    key TEXT PRIMARY KEY,
    username TEXT NOT NULL,
    display_name TEXT,
    email TEXT,
    role TEXT NOT NULL,
    team_id TEXT REFERENCES teams,
    seq INTEGER NOT NULL
) STRICT;
INSERT INTO users(rowid,"key",username,display_name,email,role,team_id,seq) VALUES(1,'ana','ana',NULL,'ana.ruiz@example.com','subscriber','sales',4);
INSERT INTO users(rowid,"key",username,display_name,email,role,team_id,seq) VALUES(2,'bo','bo',NULL,NULL,'subscriber',NULL,6);
INSERT INTO users(rowid,"key",username,display_name,email,role,team_id,seq) VALUES(3,'cy','cy',NULL,NULL,'subscriber',NULL,8);
CREATE TABLE subscriptions (
    id TEXT PRIMARY KEY,
    product TEXT NOT NULL,
    status TEXT NOT NULL,
    interval TEXT,
    next_interval TEXT,
    schedule TEXT,
    period_start INTEGER,
    period_end INTEGER,
    amount INTEGER,
    taxes INTEGER,
    carry INTEGER NOT NULL,
    card_id TEXT,
    card_last4 TEXT,
    team_id TEXT REFERENCES teams,
    due_at INTEGER,
    failed_at INTEGER,
    created_at INTEGER,
    canceled_at INTEGER,
    ended_at INTEGER,
    packs TEXT NOT NULL,
    member TEXT,
    membership TEXT,
    seq INTEGER NOT NULL
) STRICT;
CREATE TABLE seats (
    id TEXT PRIMARY KEY,
    plan_id TEXT NOT NULL,
    holder TEXT REFERENCES users,
    assigned_at INTEGER,
    assigned_by TEXT,
    last_holder TEXT,
    reassignments INTEGER NOT NULL,
    reassigned_at INTEGER,
    subscription_id TEXT REFERENCES subscriptions,
    price INTEGER,
    pending_plan_id TEXT,
    dropping INTEGER NOT NULL,
    ends_at INTEGER,
    exp INTEGER,
    sig TEXT,
    finding TEXT,
    seq INTEGER NOT NULL
) STRICT;
INSERT INTO seats(rowid,id,plan_id,holder,assigned_at,assigned_by,last_holder,reassignments,reassigned_at,subscription_id,price,pending_plan_id,dropping,ends_at,exp,sig,finding,seq) VALUES(1,'seat-1','plan-advanced','ana',1772442000,'admin','ana',0,NULL,NULL,NULL,NULL,0,NULL,NULL,NULL,NULL,11);
INSERT INTO seats(rowid,id,plan_id,holder,assigned_at,assigned_by,last_holder,reassignments,reassigned_at,subscription_id,price,pending_plan_id,dropping,ends_at,exp,sig,finding,seq) VALUES(2,'seat-2','plan-advanced','bo',1772442000,'admin','bo',0,NULL,NULL,NULL,NULL,0,NULL,NULL,NULL,NULL,13);
INSERT INTO seats(rowid,id,plan_id,holder,assigned_at,assigned_by,last_holder,reassignments,reassigned_at,subscription_id,price,pending_plan_id,dropping,ends_at,exp,sig,finding,seq) VALUES(3,'seat-3','plan-advanced','cy',1774951200,'admin','cy',0,NULL,NULL,NULL,NULL,0,NULL,NULL,NULL,NULL,27);
CREATE TABLE meters (
    user TEXT PRIMARY KEY,
    tenure INTEGER NOT NULL,
    counted_from INTEGER NOT NULL,
    week_end INTEGER NOT NULL,
    week_used INTEGER NOT NULL,
    session_start INTEGER NOT NULL,
    session_end INTEGER NOT NULL,
    session_used INTEGER NOT NULL,
    boosts TEXT NOT NULL,
    boost_retired INTEGER NOT NULL,
    last_used INTEGER,
    recent BLOB NOT NULL,
    minutes INTEGER NOT NULL,
    data_mb INTEGER NOT NULL,
    seq INTEGER NOT NULL
) STRICT;
INSERT INTO meters(rowid,user,tenure,counted_from,week_end,week_used,session_start,session_end,session_used,boosts,boost_retired,last_used,recent,minutes,data_mb,seq) VALUES(1,'bo',0,0,1775466000,100000000,1775037600,1775059200,100000000,'[{"amount":2.00,"used":0.25,"grantedAt":"2026-04-01T10:00:00Z","expiresAt":"2026-05-01T10:00:00Z"}]',600000000,1775037600,X'c0a0010080a7f2a601808c8d9e02',0,0,39);
INSERT INTO meters(rowid,user,tenure,counted_from,week_end,week_used,session_start,session_end,session_used,boosts,boost_retired,last_used,recent,minutes,data_mb,seq) VALUES(2,'cy',2,1774951200,1775556000,30000000,1774951200,1774972800,30000000,'[]',0,1774951200,X'bfa0010080bbb0210000000000000000000000000000000000000000000000000000000080a8d6b907',0,0,31);
INSERT INTO meters(rowid,user,tenure,counted_from,week_end,week_used,session_start,session_end,session_used,boosts,boost_retired,last_used,recent,minutes,data_mb,seq) VALUES(3,'ana.ruiz@example.com',0,0,0,0,0,0,0,'[]',0,1775037600,X'c0a001008088debe01',0,0,41);
INSERT INTO meters(rowid,user,tenure,counted_from,week_end,week_used,session_start,session_end,session_used,boosts,boost_retired,last_used,recent,minutes,data_mb,seq) VALUES(4,'ghost',0,0,0,0,0,0,0,'[]',0,1775037600,X'c0a00100808cee891a',0,0,43);
INSERT INTO meters(rowid,user,tenure,counted_from,week_end,week_used,session_start,session_end,session_used,boosts,boost_retired,last_used,recent,minutes,data_mb,seq) VALUES(5,'ana',0,0,1773046800,100000000,1772625600,1772647200,100000000,'[]',0,1772625600,X'a4a0010080c2d72f',0,0,45);
CREATE TABLE pressure (
    user TEXT PRIMARY KEY,
    week_day INTEGER NOT NULL,
    week_percent INTEGER NOT NULL,
    session_hour INTEGER NOT NULL,
    session_percent INTEGER NOT NULL
) STRICT, WITHOUT ROWID;
INSERT INTO pressure VALUES('bo',20549,5,493072,25);
INSERT INTO pressure VALUES('cy',20550,1,493048,7);
CREATE TABLE reviews (at INTEGER NOT NULL, user TEXT NOT NULL, PRIMARY KEY (at, user)) STRICT, WITHOUT ROWID;
INSERT INTO reviews VALUES(1775034000,'bo');
INSERT INTO reviews VALUES(1777629600,'bo');
CREATE TABLE holds (
    id TEXT PRIMARY KEY,
    user TEXT NOT NULL,
    cost INTEGER NOT NULL,
    credits INTEGER NOT NULL,
    expires_at INTEGER NOT NULL
) STRICT;
CREATE TABLE usage_events (
    number INTEGER PRIMARY KEY,
    id TEXT NOT NULL UNIQUE,
    at INTEGER NOT NULL,
    day INTEGER NOT NULL,
    user TEXT,
    resource TEXT NOT NULL,
    cost INTEGER NOT NULL,
    credits INTEGER NOT NULL,
    minutes INTEGER NOT NULL,
    data_mb INTEGER NOT NULL,
    seat_id TEXT,
    plan_id TEXT,
    tenure INTEGER,
    week_end INTEGER,
    session_end INTEGER,
    boosted INTEGER NOT NULL
) STRICT;
INSERT INTO usage_events VALUES(1,'before-seat',1772442000,20514,'cy','ai',2000000000,200000000000,0,0,NULL,NULL,NULL,NULL,NULL,0);
INSERT INTO usage_events VALUES(2,'boosted',1774951200,20543,'bo','ai',600000000,60000000000,0,0,'seat-2','plan-advanced',0,NULL,NULL,600000000);
INSERT INTO usage_events VALUES(3,'before-change',1774951200,20543,'cy','ai',40000000,4000000000,0,0,'seat-3','plan-everyday',1,1775556000,1774972800,0);
INSERT INTO usage_events VALUES(4,'after-change',1774951200,20543,'cy','ai',30000000,3000000000,0,0,'seat-3','plan-advanced',2,1775556000,1774972800,0);
INSERT INTO usage_events VALUES(5,'before-grant',1775037600,20544,'bo','ai',100000000,10000000000,0,0,'seat-2','plan-advanced',0,1775466000,1775059200,0);
INSERT INTO usage_events VALUES(6,'after-grant',1775037600,20544,'bo','ai',250000000,25000000000,0,0,'seat-2','plan-advanced',0,NULL,NULL,250000000);
INSERT INTO usage_events VALUES(7,'by-email',1775037600,20544,'ana.ruiz@example.com','ai',400000000,40000000000,0,0,NULL,NULL,NULL,NULL,NULL,0);
INSERT INTO usage_events VALUES(8,'nobodys',1775037600,20544,'ghost','ai',7000000000,700000000000,0,0,NULL,NULL,NULL,NULL,NULL,0);
INSERT INTO usage_events VALUES(9,'row-3891b17160ead434fa2d424aa56bf2ef-1',1772625600,20516,'ana','ai',50000000,5000000000,0,0,'seat-1','plan-advanced',0,1773046800,1772647200,0);
INSERT INTO usage_events VALUES(10,'row-3891b17160ead434fa2d424aa56bf2ef-2',1772625600,20516,'ana','ai',50000000,5000000000,0,0,'seat-1','plan-advanced',0,1773046800,1772647200,0);
CREATE TABLE daily_totals (
    id TEXT PRIMARY KEY,
    day INTEGER NOT NULL,
    resource TEXT NOT NULL,
    plan_id TEXT,
    cost INTEGER NOT NULL,
    credits INTEGER NOT NULL,
    events INTEGER NOT NULL,
    seq INTEGER NOT NULL
) STRICT;
INSERT INTO daily_totals(rowid,id,day,resource,plan_id,cost,credits,events,seq) VALUES(1,'2026-03-02/ai/',20514,'ai',NULL,2000000000,200000000000,1,17);
INSERT INTO daily_totals(rowid,id,day,resource,plan_id,cost,credits,events,seq) VALUES(2,'2026-03-31/ai/plan-advanced',20543,'ai','plan-advanced',630000000,63000000000,2,32);
INSERT INTO daily_totals(rowid,id,day,resource,plan_id,cost,credits,events,seq) VALUES(3,'2026-03-31/ai/plan-everyday',20543,'ai','plan-everyday',40000000,4000000000,1,26);
INSERT INTO daily_totals(rowid,id,day,resource,plan_id,cost,credits,events,seq) VALUES(4,'2026-04-01/ai/plan-advanced',20544,'ai','plan-advanced',350000000,35000000000,2,40);
INSERT INTO daily_totals(rowid,id,day,resource,plan_id,cost,credits,events,seq) VALUES(5,'2026-04-01/ai/',20544,'ai',NULL,7400000000,740000000000,2,44);
INSERT INTO daily_totals(rowid,id,day,resource,plan_id,cost,credits,events,seq) VALUES(6,'2026-03-04/ai/plan-advanced',20516,'ai','plan-advanced',100000000,10000000000,2,46);
CREATE TABLE credit_account (
    id INTEGER PRIMARY KEY CHECK (id = 1),
    included INTEGER,
    used INTEGER,
    since INTEGER,
    after_event INTEGER,
    ends_at INTEGER,
    legacy_dollars INTEGER NOT NULL,
    converted INTEGER NOT NULL,
    seq INTEGER NOT NULL
) STRICT;
CREATE TABLE cards (
    id TEXT PRIMARY KEY,
    token TEXT,
    team_id TEXT,
    last4 TEXT,
    brand TEXT,
    expiry_month INTEGER,
    expiry_year INTEGER,
    seq INTEGER NOT NULL
) STRICT;
CREATE TABLE charges (
    id TEXT PRIMARY KEY,
    key TEXT NOT NULL,
    subscription_id TEXT NOT NULL,
    purpose TEXT NOT NULL,
    grant TEXT NOT NULL,
    description TEXT NOT NULL,
    lines TEXT NOT NULL,
    subtotal INTEGER NOT NULL,
    tax INTEGER NOT NULL,
    total INTEGER NOT NULL CHECK (total = subtotal + tax AND total >= 0),
    carried INTEGER NOT NULL,
    gateway TEXT NOT NULL,
    card_id TEXT,
    actor TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    status TEXT NOT NULL,
    reference TEXT,
    error TEXT,
    attempts INTEGER NOT NULL,
    first_sent_at INTEGER,
    retry_at INTEGER,
    claim TEXT,
    settled_at INTEGER,
    seq INTEGER NOT NULL
) STRICT;
CREATE TABLE alerts (
    number INTEGER PRIMARY KEY,
    id TEXT NOT NULL UNIQUE,
    kind TEXT NOT NULL,
    severity TEXT NOT NULL,
    subject TEXT NOT NULL,
    threshold TEXT,
    message TEXT NOT NULL,
    raised_at INTEGER NOT NULL,
    clears_at INTEGER,
    resolved_at INTEGER,
    acknowledged_by TEXT,
    snoozed_until INTEGER,
    seq INTEGER NOT NULL
) STRICT;
CREATE TABLE channels (
    name TEXT PRIMARY KEY,
    queued_to INTEGER NOT NULL,
    checked_to INTEGER NOT NULL,
    last_sent_at INTEGER,
    failing_since INTEGER,
    error TEXT
) STRICT;
CREATE TABLE deliveries (
    id INTEGER PRIMARY KEY,
    channel TEXT NOT NULL REFERENCES channels,
    dedup_key TEXT NOT NULL,
    stage TEXT NOT NULL,
    attempts INTEGER NOT NULL,
    send_at INTEGER,
    claim TEXT
) STRICT;
CREATE TABLE delivered_alerts (
    delivery_id INTEGER NOT NULL REFERENCES deliveries,
    alert_number INTEGER NOT NULL,
    PRIMARY KEY (delivery_id, alert_number)
) STRICT, WITHOUT ROWID;
CREATE TABLE tokens (
    id TEXT PRIMARY KEY,
    user TEXT NOT NULL,
    scope TEXT,
    hash TEXT NOT NULL UNIQUE,
    created_at INTEGER NOT NULL,
    revoked_at INTEGER
) STRICT;
CREATE TABLE receipts (
    key TEXT PRIMARY KEY,
    fingerprint TEXT NOT NULL,
    reply TEXT,
    charge_id TEXT,
    created_at INTEGER NOT NULL
) STRICT;
CREATE TABLE audit (
    id INTEGER PRIMARY KEY, -- its own sequence number
    at INTEGER NOT NULL,
    actor TEXT NOT NULL,
    action TEXT NOT NULL,
    subject TEXT NOT NULL,
    detail TEXT NOT NULL
) STRICT;
INSERT INTO audit VALUES(3,1772442000,'admin','team.add','sales','Sales');
INSERT INTO audit VALUES(5,1772442000,'admin','user.add','ana','subscriber');
INSERT INTO audit VALUES(7,1772442000,'admin','user.add','bo','subscriber');
INSERT INTO audit VALUES(9,1772442000,'admin','user.add','cy','subscriber');
INSERT INTO audit VALUES(10,1772442000,'admin','seat.assign','ana','Advanced AI, seat-1');
INSERT INTO audit VALUES(12,1772442000,'admin','seat.assign','bo','Advanced AI, seat-2');
INSERT INTO audit VALUES(15,1772442000,'admin','seat.boost','bo','$1.00 until 2026-04-01');
INSERT INTO audit VALUES(19,1772442000,'admin','clock.set','clock','2026-03-31T10:00:00Z');
INSERT INTO audit VALUES(20,1774951200,'admin','seat.assign','cy','Everyday AI, seat-3');
INSERT INTO audit VALUES(30,1774951200,'admin','seat.plan','cy','Everyday AI to Advanced AI');
INSERT INTO audit VALUES(34,1774951200,'admin','clock.set','clock','2026-04-01T10:00:00Z');
INSERT INTO audit VALUES(38,1775037600,'admin','seat.boost','bo','$2.00 until 2026-05-01');
CREATE INDEX epochs_by_seq ON epochs (after_seq);
CREATE INDEX users_by_seq ON users (seq);
CREATE INDEX users_by_email ON users (email COLLATE NOCASE) WHERE email IS NOT NULL;
CREATE INDEX subscriptions_by_seq ON subscriptions (seq);
CREATE INDEX subscriptions_by_product ON subscriptions (product);
CREATE INDEX subscriptions_due ON subscriptions (due_at) WHERE due_at IS NOT NULL;
CREATE INDEX subscriptions_by_member ON subscriptions (member) WHERE member IS NOT NULL;
CREATE INDEX subscriptions_by_stripe_id ON subscriptions (membership ->> '$.stripe.subscription')
    WHERE membership IS NOT NULL;
CREATE INDEX seats_by_seq ON seats (seq);
CREATE UNIQUE INDEX one_seat_per_user ON seats (holder) WHERE holder IS NOT NULL;
CREATE INDEX spare_seats ON seats (plan_id) WHERE holder IS NULL;
CREATE INDEX seats_by_subscription ON seats (subscription_id) WHERE subscription_id IS NOT NULL;
CREATE INDEX meters_by_seq ON meters (seq);
CREATE INDEX pressure_by_week ON pressure (week_day, week_percent DESC) WHERE week_percent > 0;
CREATE INDEX pressure_by_session ON pressure (session_hour, session_percent DESC) WHERE session_percent > 0;
CREATE INDEX holds_by_user ON holds (user);
CREATE INDEX holds_by_expiry ON holds (expires_at);
CREATE INDEX usage_by_day ON usage_events (day);
CREATE INDEX daily_totals_by_seq ON daily_totals (seq);
CREATE INDEX daily_totals_by_day ON daily_totals (day);
CREATE INDEX charges_by_seq ON charges (seq);
CREATE INDEX charges_by_subscription ON charges (subscription_id);
CREATE INDEX top_ups ON charges (created_at) WHERE purpose = 'top_up';
CREATE UNIQUE INDEX one_open_charge ON charges (subscription_id, purpose = 'top_up')
    WHERE status IN ('pending', 'unknown');
CREATE INDEX alerts_by_seq ON alerts (seq);
CREATE UNIQUE INDEX one_open_alert ON alerts (kind, subject, ifnull(threshold, '')) WHERE resolved_at IS NULL;
CREATE INDEX alerts_clearing ON alerts (clears_at) WHERE resolved_at IS NULL;
CREATE INDEX alerts_unresolved ON alerts (severity, kind, clears_at, snoozed_until, acknowledged_by, resolved_at)
    WHERE resolved_at IS NULL;
CREATE INDEX deliveries_waiting ON deliveries (channel, send_at) WHERE send_at IS NOT NULL;
CREATE INDEX deliveries_raised ON deliveries (channel) WHERE stage = 'raised';
CREATE INDEX receipts_by_age ON receipts (created_at);
CREATE INDEX audit_by_subject ON audit (subject);
CREATE TRIGGER usage_is_never_changed BEFORE UPDATE ON usage_events
BEGIN SELECT raise(ABORT, 'usage is append-only'); END;
CREATE TRIGGER usage_is_never_deleted BEFORE DELETE ON usage_events
BEGIN SELECT raise(ABORT, 'usage is append-only'); END;
CREATE TRIGGER audit_is_never_changed BEFORE UPDATE ON audit
BEGIN SELECT raise(ABORT, 'the audit trail is append-only'); END;
CREATE TRIGGER audit_is_never_deleted BEFORE DELETE ON audit WHEN (SELECT kind FROM state) = 'record'
BEGIN SELECT raise(ABORT, 'the audit trail is append-only'); END;
CREATE TRIGGER charges_are_never_deleted BEFORE DELETE ON charges WHEN (SELECT kind FROM state) = 'record'
BEGIN SELECT raise(ABORT, 'charges are append-only'); END;
CREATE TRIGGER charges_are_only_settled BEFORE UPDATE ON charges
WHEN (SELECT kind FROM state) = 'record' AND (
    old.status NOT IN ('pending', 'unknown')
    OR (old.key, old.lines, old.total, old.grant) != (new.key, new.lines, new.total, new.grant)
)
BEGIN SELECT raise(ABORT, 'charges are append-only'); END;
COMMIT;
