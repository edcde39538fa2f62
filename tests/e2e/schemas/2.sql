-- A sandbox of schema 1 with a row in every table, dumped by sqlite3's `.dump --preserve-rowids`. Never edit it.
-- Its keys are sample data. These commands made it:
--
--   seatdeck init --clock 2026-01-05T09:00:00Z
--   seatdeck teams add Finance
--   seatdeck users add alice --display-name "Zoë Sample" --email alice@example.com --team Finance
--   seatdeck users add bob --role admin
--   seatdeck users add carol
--   seatdeck users add gone
--   seatdeck users remove gone --yes
--   seatdeck tokens create bob --scope meter
--   seatdeck cards add PO-1
--   seatdeck subscriptions create advanced=2 everyday=1 --card PO-1 --yes
--   seatdeck credits purchase credits-50k --card PO-1 --yes
--   seatdeck credits config --replenish on --dollars 100 --card PO-1 --monthly-cap 2 --yes
--   seatdeck credits legacy 12.50 --yes
--   seatdeck seats assign alice bob --plan advanced
--   seatdeck seats assign carol --plan free
--   seatdeck seats change-plan bob --plan everyday --strategy direct --yes
--   seatdeck members subscribe carol --plan Professional --yes
--   seatdeck seats boost bob 5 --yes
--   seatdeck usage record alice 0.40 --id call-1
--   seatdeck usage record bob 0.25 --id call-2
--   seatdeck usage record carol 0 --id call-3 --minutes 30 --data-mb 12.5
--   seatdeck usage reserve bob 0.10 --id call-4
--
-- Then `tick` delivered its alerts to a webhook, and bob, whose second token is `sdk_sample`, added the
-- team Sales over HTTP under the idempotency key `sales`.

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
INSERT INTO state VALUES(1,'record','7f4c082a6ace9e06','a8f58a94accf95a1f473037be680bd03e14d800fe5d3212faa80a012a35e54da',59,1767603600,10000000000);
CREATE TABLE epochs (id INTEGER PRIMARY KEY, after_seq INTEGER NOT NULL) STRICT;
INSERT INTO epochs VALUES(794298971152754093,24);
INSERT INTO epochs VALUES(795293939074898921,53);
INSERT INTO epochs VALUES(1590407403265347375,57);
INSERT INTO epochs VALUES(1725274229626697420,5);
INSERT INTO epochs VALUES(1915345545357057781,13);
INSERT INTO epochs VALUES(1971313510639362130,28);
INSERT INTO epochs VALUES(2032226612566676303,32);
INSERT INTO epochs VALUES(2285001466299168597,1);
INSERT INTO epochs VALUES(2383194045537999810,3);
INSERT INTO epochs VALUES(2682276889973735835,56);
INSERT INTO epochs VALUES(3360035737132688727,30);
INSERT INTO epochs VALUES(3544715552377061155,55);
INSERT INTO epochs VALUES(3725882502187474211,36);
INSERT INTO epochs VALUES(3984611214139155307,43);
INSERT INTO epochs VALUES(4259589222446493006,7);
INSERT INTO epochs VALUES(4937028280267021383,14);
INSERT INTO epochs VALUES(6232364957123105145,17);
INSERT INTO epochs VALUES(6493356768825091688,9);
INSERT INTO epochs VALUES(6531345895761026051,11);
INSERT INTO epochs VALUES(7151452564134641983,45);
INSERT INTO epochs VALUES(7478863940389855777,38);
INSERT INTO epochs VALUES(7885853954305271189,41);
INSERT INTO epochs VALUES(8377625304356240628,0);
INSERT INTO epochs VALUES(8639261263357679275,50);
CREATE TABLE counters (name TEXT PRIMARY KEY, value INTEGER NOT NULL) STRICT, WITHOUT ROWID;
INSERT INTO counters VALUES('alert',2);
INSERT INTO counters VALUES('charge',2);
INSERT INTO counters VALUES('delivery',1);
INSERT INTO counters VALUES('seat',4);
INSERT INTO counters VALUES('sub',3);
INSERT INTO counters VALUES('token',2);
CREATE TABLE documents (name TEXT PRIMARY KEY, seq INTEGER NOT NULL, body TEXT NOT NULL) STRICT;
INSERT INTO documents(rowid,name,seq,body) VALUES(1,'catalog',1,'{"tenant":{"name":"Example Corp","timezone":"UTC","tax_percent":0,"gateway":"manual","stripe_flow":"checkout","enterprise":false,"session_hours":6,"credits_per_dollar":100,"prorate_packs":true,"grace_days":7,"reassignments_per_period":1},"plans":[{"id":"plan-free","slug":"free","name":"Free AI","rank":0,"tiers":["everyday"],"tier":null,"icon":null,"weekly_budget":0.10,"session_budget":0.05,"purchasable":false,"monthly_price":null,"annual_price":null},{"id":"plan-everyday","slug":"everyday","name":"Everyday AI","rank":1,"tiers":["everyday"],"tier":null,"icon":null,"weekly_budget":0.50,"session_budget":0.10,"purchasable":true,"monthly_price":10.00,"annual_price":100.00},{"id":"plan-advanced","slug":"advanced","name":"Advanced AI","rank":2,"tiers":["everyday","advanced"],"tier":null,"icon":null,"weekly_budget":2.00,"session_budget":0.40,"purchasable":true,"monthly_price":25.00,"annual_price":250.00},{"id":"plan-strategic","slug":"strategic","name":"Strategic AI","rank":3,"tiers":["everyday","advanced","strategic"],"tier":null,"icon":null,"weekly_budget":5.00,"session_budget":1.00,"purchasable":true,"monthly_price":50.00,"annual_price":500.00},{"id":"plan-unlimited","slug":"unlimited","name":"Unlimited AI","rank":4,"tiers":["everyday","advanced","strategic"],"tier":null,"icon":null,"weekly_budget":999.99,"session_budget":999.99,"purchasable":false,"monthly_price":null,"annual_price":null}],"credit_packs":[{"slug":"credits-50k","name":"50,000 Credits","credits":50000,"price":500.00},{"slug":"credits-100k","name":"100,000 Credits","credits":100000,"price":900.00}],"member_plans":[{"id":1,"name":"Free","description":"An hour a day","default":true,"available":true,"requires_payment":null,"auto_renew":null,"requires_invoice":false,"daily_time_minutes":60,"daily_data_mb":100,"stripe_product_id":null,"created_at":"2026-01-05T09:00:00Z","updated_at":"2026-01-05T09:00:00Z","pricing":[]},{"id":2,"name":"Professional","description":"A full working day","default":false,"available":true,"requires_payment":null,"auto_renew":null,"requires_invoice":false,"daily_time_minutes":480,"daily_data_mb":2048,"stripe_product_id":null,"created_at":"2026-01-05T09:00:00Z","updated_at":"2026-01-05T09:00:00Z","pricing":[{"id":1,"amount":19.99,"currency":"USD","interval":"month","trial_period_days":14,"active":true,"stripe_price_id":null},{"id":2,"amount":199.99,"currency":"USD","interval":"year","trial_period_days":14,"active":true,"stripe_price_id":null}]},{"id":3,"name":"Enterprise","description":"Unmetered, and invoiced","default":false,"available":true,"requires_payment":null,"auto_renew":null,"requires_invoice":true,"daily_time_minutes":null,"daily_data_mb":null,"stripe_product_id":null,"created_at":"2026-01-05T09:00:00Z","updated_at":"2026-01-05T09:00:00Z","pricing":[{"id":3,"amount":99.99,"currency":"USD","interval":"month","trial_period_days":30,"active":true,"stripe_price_id":null}]}]}');
INSERT INTO documents(rowid,name,seq,body) VALUES(2,'billing_config',29,'{"replenish":{"enabled":true,"paygDollars":100,"cardId":"PO-1","monthlyCap":2},"alerts":{"recipients":[],"thresholds":{"80":true,"90":true,"95":true,"exhausted":true}}}');
CREATE TABLE tombstones (seq INTEGER PRIMARY KEY, source TEXT NOT NULL, id TEXT NOT NULL) STRICT;
INSERT INTO tombstones VALUES(12,'users','gone');
CREATE TABLE teams (
    id TEXT PRIMARY KEY,
    name TEXT NOT NULL,
    description TEXT,
    color TEXT,
    seq INTEGER NOT NULL
) STRICT;
INSERT INTO teams(rowid,id,name,description,color,seq) VALUES(1,'finance','Finance',NULL,NULL,2);
INSERT INTO teams(rowid,id,name,description,color,seq) VALUES(2,'sales','Sales',NULL,NULL,58);
CREATE TABLE users (
    key TEXT PRIMARY KEY,
    username TEXT NOT NULL,
    display_name TEXT,
    email TEXT,
    role TEXT NOT NULL,
    team_id TEXT REFERENCES teams,
    seq INTEGER NOT NULL
) STRICT;
INSERT INTO users(rowid,"key",username,display_name,email,role,team_id,seq) VALUES(1,'alice','alice','Zoë Sample','alice@example.com','subscriber','finance',4);
INSERT INTO users(rowid,"key",username,display_name,email,role,team_id,seq) VALUES(2,'bob','bob',NULL,NULL,'admin',NULL,6);
INSERT INTO users(rowid,"key",username,display_name,email,role,team_id,seq) VALUES(3,'carol','carol',NULL,NULL,'subscriber',NULL,8);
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
INSERT INTO subscriptions(rowid,id,product,status,interval,next_interval,schedule,period_start,period_end,amount,taxes,carry,card_id,card_last4,team_id,due_at,failed_at,created_at,canceled_at,ended_at,packs,member,membership,seq) VALUES(1,'sub-1','seats','active','month',NULL,'{"anchor":"2026-01-05T00:00:00Z","steps":1}',1767571200,1770249600,4500,0,0,'PO-1',NULL,NULL,1770249600,NULL,1767603600,NULL,NULL,'[]',NULL,NULL,41);
INSERT INTO subscriptions(rowid,id,product,status,interval,next_interval,schedule,period_start,period_end,amount,taxes,carry,card_id,card_last4,team_id,due_at,failed_at,created_at,canceled_at,ended_at,packs,member,membership,seq) VALUES(2,'sub-2','credits','active','year',NULL,'{"anchor":"2026-01-05T00:00:00Z","steps":12}',1767571200,1799107200,50000,0,0,'PO-1',NULL,NULL,1799107200,NULL,1767603600,NULL,NULL,'[{"slug":"credits-50k","name":"50,000 Credits","credits":50000,"price":500.00,"quantity":1,"dropped":0}]',NULL,NULL,28);
INSERT INTO subscriptions(rowid,id,product,status,interval,next_interval,schedule,period_start,period_end,amount,taxes,carry,card_id,card_last4,team_id,due_at,failed_at,created_at,canceled_at,ended_at,packs,member,membership,seq) VALUES(3,'sub-3','member','trialing','month',NULL,'{"anchor":"2026-01-19T09:00:00Z","steps":0}',1767603600,1768813200,1999,0,0,NULL,NULL,NULL,1768813200,NULL,1767603600,NULL,NULL,'[]','carol','{"planId":2,"pricingId":1,"renews":true,"trialEnd":"2026-01-19T09:00:00Z","stripe":null}',43);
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
INSERT INTO seats(rowid,id,plan_id,holder,assigned_at,assigned_by,last_holder,reassignments,reassigned_at,subscription_id,price,pending_plan_id,dropping,ends_at,exp,sig,finding,seq) VALUES(1,'seat-1','plan-advanced','alice',1767603600,'operator','alice',0,NULL,'sub-1',2500,NULL,0,NULL,1770249600,'9tyMPMPCMztiRRq7zn8xFxiVIf/oOBPRpWCEKUgVOjffE7m4wBoxywmUcol/6narZMjLNq1aw+zaM8BRRfPLBA==',NULL,34);
INSERT INTO seats(rowid,id,plan_id,holder,assigned_at,assigned_by,last_holder,reassignments,reassigned_at,subscription_id,price,pending_plan_id,dropping,ends_at,exp,sig,finding,seq) VALUES(2,'seat-2','plan-advanced','bob',1767603600,'operator','bob',0,NULL,'sub-1',2500,'plan-everyday',0,NULL,1770249600,'YCbA2F0OhAHirCwHg1/YJQRYPjM5e0h+6dbd/m9JokpSPtWZZVZfuWJa5uhmHW5ZPp9aTE5lespyvIqcqlsiCA==',NULL,39);
INSERT INTO seats(rowid,id,plan_id,holder,assigned_at,assigned_by,last_holder,reassignments,reassigned_at,subscription_id,price,pending_plan_id,dropping,ends_at,exp,sig,finding,seq) VALUES(3,'seat-3','plan-everyday',NULL,NULL,NULL,NULL,0,NULL,'sub-1',1000,NULL,0,NULL,1770249600,'s2bVIRLhJoCByzFU9f/NaRKE2TL73fg875wqFzVq02NbwGePUkS87yfYTsTUDEKN8nzsZnEllBJJ5Nk1NajIBA==',NULL,23);
INSERT INTO seats(rowid,id,plan_id,holder,assigned_at,assigned_by,last_holder,reassignments,reassigned_at,subscription_id,price,pending_plan_id,dropping,ends_at,exp,sig,finding,seq) VALUES(4,'seat-4','plan-free','carol',1767603600,'operator','carol',0,NULL,NULL,NULL,NULL,0,NULL,NULL,NULL,NULL,38);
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
INSERT INTO meters(rowid,user,tenure,counted_from,week_end,week_used,session_start,session_end,session_used,boosts,boost_retired,last_used,recent,minutes,data_mb,seq) VALUES(1,'bob',0,0,0,0,0,0,0,'[{"amount":5.00,"used":0.25,"grantedAt":"2026-01-05T09:00:00Z","expiresAt":"2026-02-04T09:00:00Z"}]',0,1767603600,X'ea9f010080e59a77',0,0,51);
INSERT INTO meters(rowid,user,tenure,counted_from,week_end,week_used,session_start,session_end,session_used,boosts,boost_retired,last_used,recent,minutes,data_mb,seq) VALUES(2,'alice',0,0,1768208400,400000000,1767603600,1767625200,400000000,'[]',0,1767603600,X'ea9f01018088debe01',0,0,46);
INSERT INTO meters(rowid,user,tenure,counted_from,week_end,week_used,session_start,session_end,session_used,boosts,boost_retired,last_used,recent,minutes,data_mb,seq) VALUES(3,'carol',0,0,0,0,0,0,0,'[]',0,NULL,X'ea9f010000',30000000,12500000,54);
CREATE TABLE pressure (
    user TEXT PRIMARY KEY,
    week_day INTEGER NOT NULL,
    week_percent INTEGER NOT NULL,
    session_hour INTEGER NOT NULL,
    session_percent INTEGER NOT NULL
) STRICT, WITHOUT ROWID;
INSERT INTO pressure VALUES('alice',20465,20,491007,100);
CREATE TABLE reviews (at INTEGER NOT NULL, user TEXT NOT NULL, PRIMARY KEY (at, user)) STRICT, WITHOUT ROWID;
INSERT INTO reviews VALUES(1770195600,'bob');
CREATE TABLE holds (
    id TEXT PRIMARY KEY,
    user TEXT NOT NULL,
    cost INTEGER NOT NULL,
    credits INTEGER NOT NULL,
    expires_at INTEGER NOT NULL
) STRICT;
INSERT INTO holds(rowid,id,user,cost,credits,expires_at) VALUES(1,'call-4','bob',100000000,10000000000,1767604200);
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
INSERT INTO usage_events VALUES(1,'call-1',1767603600,20458,'alice','ai',400000000,40000000000,0,0,'seat-1','plan-advanced',0,1768208400,1767625200,0);
INSERT INTO usage_events VALUES(2,'call-2',1767603600,20458,'bob','ai',250000000,25000000000,0,0,'seat-2','plan-advanced',0,NULL,NULL,250000000);
INSERT INTO usage_events VALUES(3,'call-3',1767603600,20458,'carol','ai',0,0,30000000,12500000,'seat-4','plan-free',0,NULL,NULL,0);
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
INSERT INTO daily_totals(rowid,id,day,resource,plan_id,cost,credits,events,seq) VALUES(1,'2026-01-05/ai/plan-advanced',20458,'ai','plan-advanced',650000000,65000000000,2,52);
INSERT INTO daily_totals(rowid,id,day,resource,plan_id,cost,credits,events,seq) VALUES(2,'2026-01-05/ai/plan-free',20458,'ai','plan-free',0,0,1,55);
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
INSERT INTO credit_account VALUES(1,50000000000000,65000000000,1767603600,0,NULL,12500000000,0,53);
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
INSERT INTO cards(rowid,id,token,team_id,last4,brand,expiry_month,expiry_year,seq) VALUES(1,'PO-1',NULL,NULL,NULL,NULL,NULL,NULL,16);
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
INSERT INTO charges(rowid,id,"key",subscription_id,purpose,grant,description,lines,subtotal,tax,total,carried,gateway,card_id,actor,created_at,status,reference,error,attempts,first_sent_at,retry_at,claim,settled_at,seq) VALUES(1,'charge-1','68550cb7eff7cf7e63ae5bfdd4920776','sub-1','subscription','{"newSubscription":{"interval":"month","teamId":null,"lots":[{"planId":"plan-advanced","quantity":2,"price":25.00},{"planId":"plan-everyday","quantity":1,"price":10.00}]}}','New monthly subscription, 3 seats','[{"description":"Advanced AI, monthly","quantity":2,"amount":50.00},{"description":"Everyday AI, monthly","quantity":1,"amount":10.00}]',6000,0,6000,0,'manual','PO-1','operator',1767603600,'invoiced',NULL,NULL,0,NULL,NULL,NULL,1767603600,18);
INSERT INTO charges(rowid,id,"key",subscription_id,purpose,grant,description,lines,subtotal,tax,total,carried,gateway,card_id,actor,created_at,status,reference,error,attempts,first_sent_at,retry_at,claim,settled_at,seq) VALUES(2,'charge-2','b962f2ee7b6c75337a16e694e2af6a50','sub-2','pack','{"pack":{"slug":"credits-50k","name":"50,000 Credits","credits":50000,"price":500.00,"quantity":1,"dropped":0}}','1 x 50,000 Credits','[{"description":"50,000 Credits, until 2027-01-05","quantity":1,"amount":500.00}]',50000,0,50000,0,'manual','PO-1','operator',1767603600,'invoiced',NULL,NULL,0,NULL,NULL,NULL,1767603600,25);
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
INSERT INTO alerts VALUES(1,'alert-1','seat_budget','warning','alice','80','alice has used 80% of the session budget',1767603600,1767625200,NULL,NULL,NULL,47);
INSERT INTO alerts VALUES(2,'alert-2','seat_budget','critical','alice','exhausted','alice is blocked by the session budget until 2026-01-05 15:00 UTC',1767603600,1767625200,NULL,NULL,NULL,48);
CREATE TABLE channels (
    name TEXT PRIMARY KEY,
    queued_to INTEGER NOT NULL,
    checked_to INTEGER NOT NULL,
    last_sent_at INTEGER,
    failing_since INTEGER,
    error TEXT
) STRICT;
INSERT INTO channels(rowid,name,queued_to,checked_to,last_sent_at,failing_since,error) VALUES(1,'on-call',2,48,1767603600,NULL,NULL);
CREATE TABLE deliveries (
    id INTEGER PRIMARY KEY,
    channel TEXT NOT NULL REFERENCES channels,
    dedup_key TEXT NOT NULL,
    stage TEXT NOT NULL,
    attempts INTEGER NOT NULL,
    send_at INTEGER,
    claim TEXT
) STRICT;
INSERT INTO deliveries VALUES(1,'on-call','seatdeck-50da3e98bdc1-1','done',0,NULL,NULL);
CREATE TABLE delivered_alerts (
    delivery_id INTEGER NOT NULL REFERENCES deliveries,
    alert_number INTEGER NOT NULL,
    PRIMARY KEY (delivery_id, alert_number)
) STRICT, WITHOUT ROWID;
INSERT INTO delivered_alerts VALUES(1,1);
INSERT INTO delivered_alerts VALUES(1,2);
CREATE TABLE tokens (
    id TEXT PRIMARY KEY,
    user TEXT NOT NULL,
    scope TEXT,
    hash TEXT NOT NULL UNIQUE,
    created_at INTEGER NOT NULL,
    revoked_at INTEGER
) STRICT;
INSERT INTO tokens(rowid,id,user,scope,hash,created_at,revoked_at) VALUES(1,'token-1','bob','meter','3d4e97fe361dabcfd1a3f2f3f06ae523d562cd93e452e536baa4de62a23a6f57',1767603600,NULL);
INSERT INTO tokens(rowid,id,user,scope,hash,created_at,revoked_at) VALUES(2,'token-2','bob',NULL,'590f7ca2235f72b8f6ff754fba6deaf564d1eeaa643227c637cbcbd4fc9e0896',1767603600,NULL);
CREATE TABLE receipts (
    key TEXT PRIMARY KEY,
    fingerprint TEXT NOT NULL,
    reply TEXT,
    charge_id TEXT,
    created_at INTEGER NOT NULL
) STRICT;
INSERT INTO receipts(rowid,"key",fingerprint,reply,charge_id,created_at) VALUES(1,replace('bob\nsales','\n',char(10)),'23792c159e0ecef8b084dbc599d91ce8165052c68aeaa271affb38f2f74bb8f1','{"id":"sales","name":"Sales","description":null,"color":null}',NULL,1767603600);
CREATE TABLE audit (
    id INTEGER PRIMARY KEY, -- its own sequence number
    at INTEGER NOT NULL,
    actor TEXT NOT NULL,
    action TEXT NOT NULL,
    subject TEXT NOT NULL,
    detail TEXT NOT NULL
) STRICT;
INSERT INTO audit VALUES(3,1767603600,'operator','team.add','finance','Finance');
INSERT INTO audit VALUES(5,1767603600,'operator','user.add','alice','subscriber');
INSERT INTO audit VALUES(7,1767603600,'operator','user.add','bob','admin');
INSERT INTO audit VALUES(9,1767603600,'operator','user.add','carol','subscriber');
INSERT INTO audit VALUES(11,1767603600,'operator','user.add','gone','subscriber');
INSERT INTO audit VALUES(13,1767603600,'operator','user.remove','gone','');
INSERT INTO audit VALUES(14,1767603600,'operator','token.create','bob','token-1, meter');
INSERT INTO audit VALUES(17,1767603600,'operator','card.add','cards','PO-1');
INSERT INTO audit VALUES(19,1767603600,'operator','charge.invoiced','sub-1','charge-1, $60.00: New monthly subscription, 3 seats');
INSERT INTO audit VALUES(26,1767603600,'operator','charge.invoiced','sub-2','charge-2, $500.00: 1 x 50,000 Credits');
INSERT INTO audit VALUES(30,1767603600,'operator','credits.config','pool','auto-replenish $100, at most 2 a month; 0 recipients');
INSERT INTO audit VALUES(32,1767603600,'operator','credits.legacy','pool','$12.50');
INSERT INTO audit VALUES(33,1767603600,'operator','seat.assign','alice','Advanced AI, seat-1');
INSERT INTO audit VALUES(35,1767603600,'operator','seat.assign','bob','Advanced AI, seat-2');
INSERT INTO audit VALUES(37,1767603600,'operator','seat.assign','carol','Free AI, seat-4');
INSERT INTO audit VALUES(40,1767603600,'operator','seat.plan','bob','to Everyday AI on 2026-02-05');
INSERT INTO audit VALUES(42,1767603600,'operator','member.subscribe','carol','Professional');
INSERT INTO audit VALUES(45,1767603600,'operator','seat.boost','bob','$5.00 until 2026-02-04');
INSERT INTO audit VALUES(57,1767603600,'operator','token.create','bob','token-2, unscoped');
INSERT INTO audit VALUES(59,1767603600,'bob','team.add','sales','Sales');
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
