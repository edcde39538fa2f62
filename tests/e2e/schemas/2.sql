-- A sandbox of schema 2, dumped by sqlite3's `.dump --preserve-rowids`. Never edit it. Its keys are sample data.
-- It is 1.sql after these commands, where january.csv has $0.20 for old-login and $1.50 for stranger:
--
--   seatdeck usage import january.csv --source cursor
--   seatdeck users update alice --alias old-login
--   seatdeck usage record alice 9 --id slip --source cursor --at 2026-01-03T09:00:00Z
--   seatdeck usage void slip --yes
--   seatdeck prices set large --input 2 --output 8
--   seatdeck usage-profiles add standard --cap 5000
--   seatdeck teams update Finance --monthly-budget 500 --usage-profile standard
--   seatdeck budgets set app:helpdesk 900
--   seatdeck users suspend carol --reason sample

PRAGMA journal_mode = WAL;
PRAGMA application_id = 1397047636;
PRAGMA user_version = 2;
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
, retired_at INTEGER) STRICT;
INSERT INTO state VALUES(1,'record','7f4c082a6ace9e06','a8f58a94accf95a1f473037be680bd03e14d800fe5d3212faa80a012a35e54da',90,1767603600,10000000000,NULL);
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
INSERT INTO epochs VALUES(2415958562291824861,82);
INSERT INTO epochs VALUES(2682276889973735835,56);
INSERT INTO epochs VALUES(2947149324643853084,73);
INSERT INTO epochs VALUES(3274491320987959718,67);
INSERT INTO epochs VALUES(3360035737132688727,30);
INSERT INTO epochs VALUES(3544715552377061155,55);
INSERT INTO epochs VALUES(3574373198465704318,77);
INSERT INTO epochs VALUES(3713673475576687920,85);
INSERT INTO epochs VALUES(3725882502187474211,36);
INSERT INTO epochs VALUES(3984611214139155307,43);
INSERT INTO epochs VALUES(4259589222446493006,7);
INSERT INTO epochs VALUES(4937028280267021383,14);
INSERT INTO epochs VALUES(6000877145865329147,87);
INSERT INTO epochs VALUES(6232364957123105145,17);
INSERT INTO epochs VALUES(6493356768825091688,9);
INSERT INTO epochs VALUES(6531345895761026051,11);
INSERT INTO epochs VALUES(7151452564134641983,45);
INSERT INTO epochs VALUES(7225916479440779002,64);
INSERT INTO epochs VALUES(7478863940389855777,38);
INSERT INTO epochs VALUES(7780237339383424003,83);
INSERT INTO epochs VALUES(7883773895925218558,59);
INSERT INTO epochs VALUES(7885853954305271189,41);
INSERT INTO epochs VALUES(8377625304356240628,0);
INSERT INTO epochs VALUES(8477041824791065792,88);
INSERT INTO epochs VALUES(8639261263357679275,50);
CREATE TABLE counters (name TEXT PRIMARY KEY, value INTEGER NOT NULL) STRICT, WITHOUT ROWID;
INSERT INTO counters VALUES('alert',2);
INSERT INTO counters VALUES('charge',2);
INSERT INTO counters VALUES('delivery',1);
INSERT INTO counters VALUES('seat',4);
INSERT INTO counters VALUES('sub',3);
INSERT INTO counters VALUES('token',2);
INSERT INTO counters VALUES('usage-profile',1);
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
, monthly_budget INTEGER, usage_profile TEXT) STRICT;
INSERT INTO teams(rowid,id,name,description,color,seq,monthly_budget,usage_profile) VALUES(1,'finance','Finance',NULL,NULL,86,500000000000,'standard');
INSERT INTO teams(rowid,id,name,description,color,seq,monthly_budget,usage_profile) VALUES(2,'sales','Sales',NULL,NULL,58,NULL,NULL);
CREATE TABLE users (
    key TEXT PRIMARY KEY,
    username TEXT NOT NULL,
    display_name TEXT,
    email TEXT,
    role TEXT NOT NULL,
    team_id TEXT REFERENCES teams,
    seq INTEGER NOT NULL
, aliases TEXT NOT NULL DEFAULT '[]', deactivated_at INTEGER) STRICT;
INSERT INTO users(rowid,"key",username,display_name,email,role,team_id,seq,aliases,deactivated_at) VALUES(1,'alice','alice','Zoë Sample','alice@example.com','subscriber','finance',68,'["old-login"]',NULL);
INSERT INTO users(rowid,"key",username,display_name,email,role,team_id,seq,aliases,deactivated_at) VALUES(2,'bob','bob',NULL,NULL,'admin',NULL,6,'[]',NULL);
INSERT INTO users(rowid,"key",username,display_name,email,role,team_id,seq,aliases,deactivated_at) VALUES(3,'carol','carol',NULL,NULL,'subscriber',NULL,8,'[]',NULL);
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
, team_id TEXT, entity TEXT) STRICT;
INSERT INTO holds(rowid,id,user,cost,credits,expires_at,team_id,entity) VALUES(1,'call-4','bob',100000000,10000000000,1767604200,NULL,NULL);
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
, spike TEXT) STRICT;
INSERT INTO alerts VALUES(1,'alert-1','seat_budget','warning','alice','80','alice has used 80% of the session budget',1767603600,1767625200,NULL,NULL,NULL,47,NULL);
INSERT INTO alerts VALUES(2,'alert-2','seat_budget','critical','alice','exhausted','alice is blocked by the session budget until 2026-01-05 15:00 UTC',1767603600,1767625200,NULL,NULL,NULL,48,NULL);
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
INSERT INTO audit VALUES(67,1767603600,'operator','usage.import','import-1','$1.70 in 2 events from january.csv');
INSERT INTO audit VALUES(69,1767603600,'operator','user.update','alice','alias old-login added');
INSERT INTO audit VALUES(82,1767603600,'operator','usage.void','alice','slip, $9.00 on 2026-01-03');
INSERT INTO audit VALUES(83,1767603600,'operator','prices.set','prices','large at $2.00 in and $8.00 out from 2026-01-05');
INSERT INTO audit VALUES(85,1767603600,'operator','profile.add','standard','5,000 credits a month; everyday, advanced, strategic');
INSERT INTO audit VALUES(87,1767603600,'operator','team.update','finance','Finance, $500.00 a month, usage profile standard');
INSERT INTO audit VALUES(88,1767603600,'operator','budget.set','app:helpdesk','900 credits a month');
INSERT INTO audit VALUES(90,1767603600,'operator','user.suspend','carol','sample');
CREATE TABLE labels (
    id INTEGER PRIMARY KEY,
    kind TEXT NOT NULL,
    key TEXT NOT NULL,
    name TEXT NOT NULL,
    UNIQUE (kind, key)
) STRICT;
INSERT INTO labels VALUES(1,'team','finance','Finance');
INSERT INTO labels VALUES(2,'team','sales','Sales');
INSERT INTO labels VALUES(3,'plan','plan-advanced','plan-advanced');
INSERT INTO labels VALUES(4,'plan','plan-everyday','plan-everyday');
INSERT INTO labels VALUES(5,'plan','plan-free','plan-free');
INSERT INTO labels VALUES(6,'source','api','api');
INSERT INTO labels VALUES(7,'source','file','file');
INSERT INTO labels VALUES(8,'source','manual','manual');
INSERT INTO labels VALUES(9,'source','cursor','cursor');
INSERT INTO labels VALUES(10,'entity','app:helpdesk','app:helpdesk');
CREATE TABLE ledger_state (
    id INTEGER PRIMARY KEY CHECK (id = 1),
    -- The roll-ups hold the entries up to this number.
    folded_to INTEGER NOT NULL,
    pruned_before INTEGER NOT NULL,
    -- What the pruned entries drew from the pool that began then.
    pool_since INTEGER,
    pool_after_event INTEGER,
    pool_credits ANY NOT NULL
) STRICT;
INSERT INTO ledger_state VALUES(1,5,0,NULL,NULL,0);
CREATE TABLE ledger (
    number INTEGER PRIMARY KEY,
    id TEXT NOT NULL,
    revision INTEGER NOT NULL,
    reverses INTEGER,
    status TEXT,
    position INTEGER,
    recorded_at INTEGER NOT NULL,
    import_id TEXT,
    at INTEGER NOT NULL,
    day INTEGER NOT NULL,
    period_end INTEGER,
    person TEXT,
    reported_as TEXT,
    team INTEGER NOT NULL,
    plan INTEGER NOT NULL,
    seat_id TEXT,
    model INTEGER NOT NULL,
    source INTEGER NOT NULL,
    entity INTEGER NOT NULL,
    resource TEXT NOT NULL,
    cost INTEGER NOT NULL,
    credits INTEGER NOT NULL,
    input_tokens INTEGER NOT NULL,
    output_tokens INTEGER NOT NULL,
    cache_read_tokens INTEGER NOT NULL,
    cache_write_tokens INTEGER NOT NULL,
    minutes INTEGER NOT NULL,
    data_mb INTEGER NOT NULL,
    pricing TEXT,
    draws_credits INTEGER NOT NULL,
    counts_toward_budgets INTEGER NOT NULL
) STRICT;
INSERT INTO ledger VALUES(1,'call-1',0,NULL,NULL,NULL,1767603600,NULL,1767603600,20458,NULL,'alice',NULL,1,3,'seat-1',0,6,0,'ai',400000000,40000000000,0,0,0,0,0,0,NULL,1,1);
INSERT INTO ledger VALUES(2,'call-2',0,NULL,NULL,NULL,1767603600,NULL,1767603600,20458,NULL,'bob',NULL,0,3,'seat-2',0,6,0,'ai',250000000,25000000000,0,0,0,0,0,0,NULL,1,1);
INSERT INTO ledger VALUES(3,'call-3',0,NULL,NULL,NULL,1767603600,NULL,1767603600,20458,NULL,'carol',NULL,0,5,'seat-4',0,6,0,'ai',0,0,0,0,0,0,30000000,12500000,NULL,1,1);
INSERT INTO ledger VALUES(4,'jan-1',0,NULL,NULL,NULL,1767603600,'import-1',1767344400,20455,NULL,'alice','old-login',1,3,'seat-1',0,9,0,'ai',200000000,0,0,0,0,0,0,0,NULL,0,1);
INSERT INTO ledger VALUES(5,'jan-2',0,NULL,NULL,NULL,1767603600,'import-1',1767348000,20455,NULL,'stranger',NULL,0,0,NULL,0,9,0,'ai',1500000000,0,0,0,0,0,0,0,NULL,0,1);
INSERT INTO ledger VALUES(6,'slip',0,NULL,NULL,NULL,1767603600,NULL,1767430800,20456,NULL,'alice',NULL,1,3,'seat-1',0,9,0,'ai',9000000000,0,0,0,0,0,0,0,NULL,0,1);
INSERT INTO ledger VALUES(7,'slip',1,6,'void',6,1767603600,NULL,1767430800,20456,NULL,'alice',NULL,1,3,'seat-1',0,9,0,'ai',9000000000,0,0,0,0,0,0,0,NULL,0,1);
CREATE TABLE placements (
    person TEXT NOT NULL,
    number INTEGER NOT NULL,
    since INTEGER NOT NULL,
    team INTEGER NOT NULL,
    plan INTEGER NOT NULL,
    seat_id TEXT,
    PRIMARY KEY (person, number)
) STRICT, WITHOUT ROWID;
INSERT INTO placements VALUES('alice',1,1767603600,1,3,'seat-1');
INSERT INTO placements VALUES('alice',2,1767603600,1,3,'seat-1');
INSERT INTO placements VALUES('bob',1,1767603600,0,3,'seat-2');
INSERT INTO placements VALUES('bob',2,1767603600,0,3,'seat-2');
INSERT INTO placements VALUES('carol',1,1767603600,0,5,'seat-4');
INSERT INTO placements VALUES('carol',2,1767603600,0,5,'seat-4');
CREATE TABLE unmatched_names (key TEXT PRIMARY KEY, name TEXT NOT NULL) STRICT, WITHOUT ROWID;
INSERT INTO unmatched_names VALUES('stranger','stranger');
CREATE TABLE aliases (alias TEXT NOT NULL, person TEXT NOT NULL, PRIMARY KEY (alias, person)) STRICT, WITHOUT ROWID;
INSERT INTO aliases VALUES('old-login','alice');
CREATE TABLE changed_names (name TEXT NOT NULL) STRICT;
CREATE TABLE meters (
    user TEXT PRIMARY KEY,
    restarts INTEGER NOT NULL,
    counted_from INTEGER NOT NULL,
    counted_after INTEGER NOT NULL,
    week_end INTEGER NOT NULL,
    week_used ANY NOT NULL,
    session_start INTEGER NOT NULL,
    session_end INTEGER NOT NULL,
    session_used ANY NOT NULL,
    boosts TEXT NOT NULL,
    retired_boosts_paid ANY NOT NULL,
    last_used INTEGER,
    recent BLOB NOT NULL,
    minutes ANY NOT NULL,
    data_mb ANY NOT NULL,
    clock_fix TEXT,
    seq INTEGER NOT NULL
, month INTEGER NOT NULL DEFAULT 0, month_credits ANY NOT NULL DEFAULT 0, suspension TEXT) STRICT;
INSERT INTO meters(rowid,user,restarts,counted_from,counted_after,week_end,week_used,session_start,session_end,session_used,boosts,retired_boosts_paid,last_used,recent,minutes,data_mb,clock_fix,seq,month,month_credits,suspension) VALUES(1,'bob',0,0,0,0,0,0,0,0,'[{"amount":5.00,"used":0.25,"grantedAt":"2026-01-05T09:00:00Z","afterEvent":0,"expiresAt":"2026-02-04T09:00:00Z"}]',0,1767603600,X'ea9f010080e59a77',0,0,NULL,63,20454,25000000000,NULL);
INSERT INTO meters(rowid,user,restarts,counted_from,counted_after,week_end,week_used,session_start,session_end,session_used,boosts,retired_boosts_paid,last_used,recent,minutes,data_mb,clock_fix,seq,month,month_credits,suspension) VALUES(2,'alice',0,0,0,1768208400,400000000,1767603600,1767625200,400000000,'[]',0,1767603600,X'ea9f01018088debe0100008084af5f',0,0,NULL,78,20454,40000000000,NULL);
INSERT INTO meters(rowid,user,restarts,counted_from,counted_after,week_end,week_used,session_start,session_end,session_used,boosts,retired_boosts_paid,last_used,recent,minutes,data_mb,clock_fix,seq,month,month_credits,suspension) VALUES(3,'carol',0,0,0,0,0,0,0,0,'[]',0,NULL,X'ea9f010000',30000000,12500000,NULL,89,0,0,'{"since":"2026-01-05T09:00:00Z","afterEvent":7,"by":"operator","reason":"sample","spent":0.00}');
CREATE TABLE daily_totals (
    id TEXT PRIMARY KEY,
    day INTEGER NOT NULL,
    resource TEXT NOT NULL,
    plan_id TEXT,
    cost ANY NOT NULL,
    credits ANY NOT NULL,
    events INTEGER NOT NULL,
    seq INTEGER NOT NULL
) STRICT;
INSERT INTO daily_totals(rowid,id,day,resource,plan_id,cost,credits,events,seq) VALUES(1,'2026-01-05/ai/plan-advanced',20458,'ai','plan-advanced',650000000,65000000000,2,52);
INSERT INTO daily_totals(rowid,id,day,resource,plan_id,cost,credits,events,seq) VALUES(2,'2026-01-05/ai/plan-free',20458,'ai','plan-free',0,0,1,55);
INSERT INTO daily_totals(rowid,id,day,resource,plan_id,cost,credits,events,seq) VALUES(3,'2026-01-02/ai/',20455,'ai',NULL,1500000000,0,1,70);
INSERT INTO daily_totals(rowid,id,day,resource,plan_id,cost,credits,events,seq) VALUES(4,'2026-01-02/ai/plan-advanced',20455,'ai','plan-advanced',200000000,0,1,71);
INSERT INTO daily_totals(rowid,id,day,resource,plan_id,cost,credits,events,seq) VALUES(5,'2026-01-03/ai/plan-advanced',20456,'ai','plan-advanced',0,0,0,79);
CREATE TABLE credit_account (
    id INTEGER PRIMARY KEY CHECK (id = 1),
    included INTEGER,
    used ANY,
    since INTEGER,
    after_event INTEGER,
    ends_at INTEGER,
    legacy_dollars INTEGER NOT NULL,
    converted INTEGER NOT NULL,
    seq INTEGER NOT NULL
) STRICT;
INSERT INTO credit_account VALUES(1,50000000000000,65000000000,1767603600,0,NULL,12500000000,0,53);
CREATE TABLE usage_imports (
    id TEXT PRIMARY KEY,
    name TEXT NOT NULL,
    format TEXT NOT NULL,
    imported_by TEXT NOT NULL,
    imported_at INTEGER NOT NULL,
    first_day INTEGER,
    last_day INTEGER,
    events INTEGER NOT NULL,
    cost ANY NOT NULL,
    finished INTEGER NOT NULL,
    undone_at INTEGER
) STRICT;
INSERT INTO usage_imports(rowid,id,name,format,imported_by,imported_at,first_day,last_day,events,cost,finished,undone_at) VALUES(1,'import-1','january.csv','Usage table','operator',1767603600,20455,20455,2,1700000000,1,NULL);
CREATE TABLE prices (
    bare_name TEXT NOT NULL,
    model TEXT NOT NULL,
    first_day INTEGER NOT NULL,
    price TEXT NOT NULL,
    PRIMARY KEY (bare_name, model, first_day)
) STRICT, WITHOUT ROWID;
INSERT INTO prices VALUES('large','large',20458,'{"model":"large","input":2.00,"output":8.00,"cacheRead":null,"cacheWrite":null,"tier":null}');
CREATE TABLE spend_by_day (
    day INTEGER NOT NULL, plan INTEGER NOT NULL, model INTEGER NOT NULL, source INTEGER NOT NULL,
    dollars INTEGER NOT NULL, nanodollars INTEGER NOT NULL, credits INTEGER NOT NULL, nanocredits INTEGER NOT NULL,
    events INTEGER NOT NULL, input_tokens INTEGER NOT NULL, output_tokens INTEGER NOT NULL,
    cache_read_tokens INTEGER NOT NULL, cache_write_tokens INTEGER NOT NULL,
    PRIMARY KEY (day, plan, model, source)
) STRICT, WITHOUT ROWID;
INSERT INTO spend_by_day VALUES(20455,0,0,9,1,500000000,0,0,1,0,0,0,0);
INSERT INTO spend_by_day VALUES(20455,3,0,9,0,200000000,0,0,1,0,0,0,0);
INSERT INTO spend_by_day VALUES(20458,3,0,6,0,650000000,65,0,2,0,0,0,0);
INSERT INTO spend_by_day VALUES(20458,5,0,6,0,0,0,0,1,0,0,0,0);
CREATE TABLE spend_by_hour (
    day INTEGER NOT NULL, hour INTEGER NOT NULL, model INTEGER NOT NULL, source INTEGER NOT NULL,
    dollars INTEGER NOT NULL, nanodollars INTEGER NOT NULL, credits INTEGER NOT NULL, nanocredits INTEGER NOT NULL,
    events INTEGER NOT NULL, input_tokens INTEGER NOT NULL, output_tokens INTEGER NOT NULL,
    cache_read_tokens INTEGER NOT NULL, cache_write_tokens INTEGER NOT NULL,
    PRIMARY KEY (day, hour, model, source)
) STRICT, WITHOUT ROWID;
INSERT INTO spend_by_hour VALUES(20455,490929,0,9,0,200000000,0,0,1,0,0,0,0);
INSERT INTO spend_by_hour VALUES(20455,490930,0,9,1,500000000,0,0,1,0,0,0,0);
INSERT INTO spend_by_hour VALUES(20458,491001,0,6,0,650000000,65,0,3,0,0,0,0);
CREATE TABLE spend_by_entity (
    day INTEGER NOT NULL, entity INTEGER NOT NULL,
    dollars INTEGER NOT NULL, nanodollars INTEGER NOT NULL, credits INTEGER NOT NULL, nanocredits INTEGER NOT NULL,
    events INTEGER NOT NULL, input_tokens INTEGER NOT NULL, output_tokens INTEGER NOT NULL,
    cache_read_tokens INTEGER NOT NULL, cache_write_tokens INTEGER NOT NULL,
    PRIMARY KEY (day, entity)
) STRICT, WITHOUT ROWID;
INSERT INTO spend_by_entity VALUES(20455,0,1,700000000,0,0,2,0,0,0,0);
INSERT INTO spend_by_entity VALUES(20458,0,0,650000000,65,0,3,0,0,0,0);
CREATE TABLE monthly_spend_by_team (
    day INTEGER NOT NULL, team INTEGER NOT NULL, model INTEGER NOT NULL, source INTEGER NOT NULL,
    dollars INTEGER NOT NULL, nanodollars INTEGER NOT NULL, credits INTEGER NOT NULL, nanocredits INTEGER NOT NULL,
    events INTEGER NOT NULL, input_tokens INTEGER NOT NULL, output_tokens INTEGER NOT NULL,
    cache_read_tokens INTEGER NOT NULL, cache_write_tokens INTEGER NOT NULL,
    PRIMARY KEY (day, team, model, source)
) STRICT, WITHOUT ROWID;
INSERT INTO monthly_spend_by_team VALUES(20454,0,0,6,0,250000000,25,0,2,0,0,0,0);
INSERT INTO monthly_spend_by_team VALUES(20454,0,0,9,1,500000000,0,0,1,0,0,0,0);
INSERT INTO monthly_spend_by_team VALUES(20454,1,0,6,0,400000000,40,0,1,0,0,0,0);
INSERT INTO monthly_spend_by_team VALUES(20454,1,0,9,0,200000000,0,0,1,0,0,0,0);
CREATE TABLE spend_by_team (
    day INTEGER NOT NULL, team INTEGER NOT NULL, model INTEGER NOT NULL, source INTEGER NOT NULL,
    dollars INTEGER NOT NULL, nanodollars INTEGER NOT NULL, credits INTEGER NOT NULL, nanocredits INTEGER NOT NULL,
    events INTEGER NOT NULL, input_tokens INTEGER NOT NULL, output_tokens INTEGER NOT NULL,
    cache_read_tokens INTEGER NOT NULL, cache_write_tokens INTEGER NOT NULL,
    PRIMARY KEY (day, team, model, source)
) STRICT, WITHOUT ROWID;
INSERT INTO spend_by_team VALUES(20455,0,0,9,1,500000000,0,0,1,0,0,0,0);
INSERT INTO spend_by_team VALUES(20455,1,0,9,0,200000000,0,0,1,0,0,0,0);
INSERT INTO spend_by_team VALUES(20458,0,0,6,0,250000000,25,0,2,0,0,0,0);
INSERT INTO spend_by_team VALUES(20458,1,0,6,0,400000000,40,0,1,0,0,0,0);
CREATE TABLE monthly_spend_by_person (
    day INTEGER NOT NULL, person TEXT NOT NULL, team INTEGER NOT NULL, resource TEXT NOT NULL,
    dollars INTEGER NOT NULL, nanodollars INTEGER NOT NULL, credits INTEGER NOT NULL, nanocredits INTEGER NOT NULL,
    events INTEGER NOT NULL, input_tokens INTEGER NOT NULL, output_tokens INTEGER NOT NULL,
    cache_read_tokens INTEGER NOT NULL, cache_write_tokens INTEGER NOT NULL,
    PRIMARY KEY (day, person, team, resource)
) STRICT, WITHOUT ROWID;
INSERT INTO monthly_spend_by_person VALUES(20454,'alice',1,'ai',0,600000000,40,0,2,0,0,0,0);
INSERT INTO monthly_spend_by_person VALUES(20454,'bob',0,'ai',0,250000000,25,0,1,0,0,0,0);
INSERT INTO monthly_spend_by_person VALUES(20454,'carol',0,'ai',0,0,0,0,1,0,0,0,0);
INSERT INTO monthly_spend_by_person VALUES(20454,'old-login',0,'ai',0,0,0,0,0,0,0,0,0);
INSERT INTO monthly_spend_by_person VALUES(20454,'stranger',0,'ai',1,500000000,0,0,1,0,0,0,0);
CREATE TABLE spend_by_person (
    day INTEGER NOT NULL, person TEXT NOT NULL, team INTEGER NOT NULL, resource TEXT NOT NULL,
    dollars INTEGER NOT NULL, nanodollars INTEGER NOT NULL, credits INTEGER NOT NULL, nanocredits INTEGER NOT NULL,
    events INTEGER NOT NULL, input_tokens INTEGER NOT NULL, output_tokens INTEGER NOT NULL,
    cache_read_tokens INTEGER NOT NULL, cache_write_tokens INTEGER NOT NULL,
    PRIMARY KEY (day, person, team, resource)
) STRICT, WITHOUT ROWID;
INSERT INTO spend_by_person VALUES(20455,'alice',1,'ai',0,200000000,0,0,1,0,0,0,0);
INSERT INTO spend_by_person VALUES(20455,'old-login',0,'ai',0,0,0,0,0,0,0,0,0);
INSERT INTO spend_by_person VALUES(20455,'stranger',0,'ai',1,500000000,0,0,1,0,0,0,0);
INSERT INTO spend_by_person VALUES(20458,'alice',1,'ai',0,400000000,40,0,1,0,0,0,0);
INSERT INTO spend_by_person VALUES(20458,'bob',0,'ai',0,250000000,25,0,1,0,0,0,0);
INSERT INTO spend_by_person VALUES(20458,'carol',0,'ai',0,0,0,0,1,0,0,0,0);
CREATE TABLE pruned_spend (
    day INTEGER NOT NULL, person TEXT NOT NULL, team INTEGER NOT NULL, plan INTEGER NOT NULL,
    model INTEGER NOT NULL, source INTEGER NOT NULL, entity INTEGER NOT NULL, resource TEXT NOT NULL,
    reported_as TEXT NOT NULL,
    dollars INTEGER NOT NULL, nanodollars INTEGER NOT NULL, credits INTEGER NOT NULL, nanocredits INTEGER NOT NULL,
    events INTEGER NOT NULL, input_tokens INTEGER NOT NULL, output_tokens INTEGER NOT NULL,
    cache_read_tokens INTEGER NOT NULL, cache_write_tokens INTEGER NOT NULL,
    PRIMARY KEY (day, person, team, plan, model, source, entity, resource, reported_as)
) STRICT, WITHOUT ROWID;
CREATE TABLE usage_profiles (
    slug TEXT PRIMARY KEY,
    id TEXT NOT NULL,
    name TEXT NOT NULL,
    description TEXT NOT NULL,
    credit_cap_per_month INTEGER,
    allowed_model_tiers TEXT NOT NULL,
    is_default INTEGER NOT NULL,
    created_at INTEGER NOT NULL,
    updated_at INTEGER NOT NULL,
    seq INTEGER NOT NULL
) STRICT;
INSERT INTO usage_profiles(rowid,slug,id,name,description,credit_cap_per_month,allowed_model_tiers,is_default,created_at,updated_at,seq) VALUES(1,'standard','9409511c-9aa5-85a4-85d8-3c4d2c2ecadf','standard','standard',5000000000000,'["everyday","advanced","strategic"]',0,1767603600,1767603600,84);
CREATE TABLE entity_budgets (
    key TEXT PRIMARY KEY,
    entity_type TEXT NOT NULL,
    entity_id TEXT NOT NULL,
    monthly_budget INTEGER,
    created_at INTEGER NOT NULL,
    updated_at INTEGER NOT NULL
) STRICT, WITHOUT ROWID;
INSERT INTO entity_budgets VALUES('app:helpdesk','app','helpdesk',900000000000,1767603600,1767603600);
CREATE TABLE tallies (
    id TEXT PRIMARY KEY,
    month INTEGER NOT NULL,
    owner TEXT NOT NULL,
    cost ANY NOT NULL,
    credits ANY NOT NULL,
    daily_costs BLOB NOT NULL,
    seq INTEGER NOT NULL
) STRICT;
INSERT INTO tallies(rowid,id,month,owner,cost,credits,daily_costs,seq) VALUES(1,'20454/team:finance',20454,'team:finance',600000000,40000000000,X'008084af5f00008088debe01',80);
INSERT INTO tallies(rowid,id,month,owner,cost,credits,daily_costs,seq) VALUES(2,'20454/tenant',20454,'tenant',2350000000,65000000000,X'0080e2cfaa06000080edf8b502',81);
CREATE TABLE held_by_team (team_id TEXT PRIMARY KEY, cost INTEGER NOT NULL) STRICT, WITHOUT ROWID;
CREATE TABLE held_by_entity (entity TEXT PRIMARY KEY, credits INTEGER NOT NULL) STRICT, WITHOUT ROWID;
CREATE TABLE seat_fees (
    seat_id TEXT NOT NULL,
    first_day INTEGER NOT NULL,
    end_day INTEGER NOT NULL,
    price INTEGER NOT NULL,
    period_days INTEGER NOT NULL,
    PRIMARY KEY (seat_id, first_day)
) STRICT, WITHOUT ROWID;
INSERT INTO seat_fees VALUES('seat-1',20458,20489,2500,31);
INSERT INTO seat_fees VALUES('seat-2',20458,20489,2500,31);
INSERT INTO seat_fees VALUES('seat-3',20458,20489,1000,31);
CREATE TABLE feeds (
    source INTEGER PRIMARY KEY,
    last_event_at INTEGER,
    heard_at INTEGER,
    accepted_at INTEGER,
    rejected_at INTEGER,
    rejection TEXT
) STRICT;
INSERT INTO feeds VALUES(6,1767603600,1767603600,1767603600,NULL,NULL);
INSERT INTO feeds VALUES(9,1767430800,1767603600,1767603600,NULL,NULL);
CREATE TABLE feed_days (
    source INTEGER NOT NULL,
    day INTEGER NOT NULL,
    recorded INTEGER NOT NULL,
    nameless INTEGER NOT NULL,
    rejected INTEGER NOT NULL,
    PRIMARY KEY (source, day)
) STRICT, WITHOUT ROWID;
INSERT INTO feed_days VALUES(9,20456,1,0,0);
CREATE TABLE scim_users (
    id TEXT PRIMARY KEY,
    person TEXT UNIQUE,
    name_key TEXT UNIQUE,
    external_id TEXT,
    attributes TEXT,
    group_plan TEXT,
    created_at INTEGER NOT NULL,
    modified_at INTEGER NOT NULL
) STRICT;
CREATE TABLE scim_emails (
    address TEXT NOT NULL,
    user_id TEXT NOT NULL,
    PRIMARY KEY (address, user_id)
) STRICT, WITHOUT ROWID;
CREATE TABLE scim_groups (
    id TEXT PRIMARY KEY,
    name TEXT NOT NULL,
    name_key TEXT NOT NULL UNIQUE,
    external_id TEXT,
    created_at INTEGER NOT NULL,
    modified_at INTEGER NOT NULL
) STRICT;
CREATE TABLE scim_members (
    group_id TEXT NOT NULL,
    user_id TEXT NOT NULL,
    PRIMARY KEY (group_id, user_id)
) STRICT, WITHOUT ROWID;
CREATE INDEX epochs_by_seq ON epochs (after_seq);
CREATE INDEX users_by_seq ON users (seq);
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
CREATE INDEX pressure_by_week ON pressure (week_day, week_percent DESC) WHERE week_percent > 0;
CREATE INDEX pressure_by_session ON pressure (session_hour, session_percent DESC) WHERE session_percent > 0;
CREATE INDEX holds_by_expiry ON holds (expires_at);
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
CREATE INDEX users_by_email ON users (lower(email)) WHERE email IS NOT NULL;
CREATE UNIQUE INDEX ledger_by_id ON ledger (id, revision);
CREATE INDEX ledger_by_time ON ledger (at);
CREATE INDEX ledger_by_person ON ledger (person, at) WHERE person IS NOT NULL;
CREATE UNIQUE INDEX ledger_reversals ON ledger (reverses) WHERE reverses IS NOT NULL;
CREATE INDEX ledger_by_import ON ledger (import_id) WHERE import_id IS NOT NULL;
CREATE INDEX ledger_totals ON ledger (source, model, person, period_end) WHERE period_end IS NOT NULL;
CREATE INDEX ledger_unpriced ON ledger (model) WHERE pricing = 'unpriced';
CREATE TRIGGER ledger_amounts_never_change
BEFORE UPDATE OF number, id, revision, reverses, status, position, recorded_at, import_id, at, day, period_end,
    model, source, entity, resource, cost, credits, input_tokens, output_tokens, cache_read_tokens,
    cache_write_tokens, minutes, data_mb, pricing, draws_credits, counts_toward_budgets ON ledger
BEGIN SELECT raise(ABORT, 'usage is append-only'); END;
CREATE TRIGGER ledger_is_only_pruned BEFORE DELETE ON ledger
WHEN old.at >= (SELECT pruned_before FROM ledger_state)
BEGIN SELECT raise(ABORT, 'usage is append-only'); END;
CREATE INDEX aliases_by_person ON aliases (person);
CREATE TRIGGER aliases_follow_new_users AFTER INSERT ON users BEGIN
    DELETE FROM aliases WHERE person = new.key;
    INSERT INTO aliases SELECT DISTINCT value, new.key FROM json_each(new.aliases);
END;
CREATE TRIGGER aliases_follow_changed_users AFTER UPDATE OF aliases ON users WHEN new.aliases != old.aliases BEGIN
    DELETE FROM aliases WHERE person = new.key;
    INSERT INTO aliases SELECT DISTINCT value, new.key FROM json_each(new.aliases);
END;
CREATE TRIGGER aliases_follow_removed_users AFTER DELETE ON users BEGIN
    DELETE FROM aliases WHERE person = old.key;
END;
CREATE TRIGGER a_user_is_added AFTER INSERT ON users WHEN (SELECT kind FROM state) = 'record' BEGIN
    INSERT INTO changed_names VALUES (new.key);
END;
CREATE TRIGGER a_user_is_changed AFTER UPDATE ON users WHEN (SELECT kind FROM state) = 'record' BEGIN
    INSERT INTO changed_names SELECT new.key UNION ALL SELECT old.email WHERE old.email IS NOT NULL;
END;
CREATE TRIGGER a_user_is_removed AFTER DELETE ON users WHEN (SELECT kind FROM state) = 'record' BEGIN
    INSERT INTO changed_names SELECT old.key UNION ALL SELECT old.email WHERE old.email IS NOT NULL;
END;
CREATE TRIGGER a_held_seat_is_added AFTER INSERT ON seats
WHEN new.holder IS NOT NULL AND (SELECT kind FROM state) = 'record' BEGIN
    INSERT INTO changed_names VALUES (new.holder);
END;
CREATE TRIGGER a_held_seat_is_changed AFTER UPDATE ON seats
WHEN (new.holder IS NOT old.holder OR new.plan_id != old.plan_id) AND (SELECT kind FROM state) = 'record' BEGIN
    INSERT INTO changed_names
    SELECT old.holder WHERE old.holder IS NOT NULL UNION ALL SELECT new.holder WHERE new.holder IS NOT NULL;
END;
CREATE TRIGGER a_held_seat_is_removed AFTER DELETE ON seats
WHEN old.holder IS NOT NULL AND (SELECT kind FROM state) = 'record' BEGIN
    INSERT INTO changed_names VALUES (old.holder);
END;
CREATE INDEX meters_by_seq ON meters (seq);
CREATE INDEX daily_totals_by_seq ON daily_totals (seq);
CREATE INDEX daily_totals_by_day ON daily_totals (day);
CREATE INDEX pruned_spend_by_person ON pruned_spend (person);
CREATE VIEW ledger_spend AS
SELECT number, at, period_end, day, CASE WHEN period_end IS NULL THEN at / 3600 ELSE -1 END AS hour,
       person, reported_as, team, plan, model, source, entity, resource, counts_toward_budgets,
       sign * (cost / 1000000000) AS dollars, sign * (cost % 1000000000) AS nanodollars,
       sign * (credits / 1000000000) AS credits, sign * (credits % 1000000000) AS nanocredits,
       sign AS events, sign * input_tokens AS input_tokens, sign * output_tokens AS output_tokens,
       sign * cache_read_tokens AS cache_read_tokens, sign * cache_write_tokens AS cache_write_tokens
FROM (SELECT *, CASE WHEN reverses IS NULL THEN 1 ELSE -1 END AS sign FROM ledger) AS entries;
CREATE INDEX suspended_meters ON meters (user) WHERE suspension IS NOT NULL;
CREATE INDEX tallies_by_seq ON tallies (seq);
CREATE INDEX seat_fees_by_end ON seat_fees (end_day);
CREATE INDEX scim_users_by_external_id ON scim_users (external_id) WHERE external_id IS NOT NULL;
CREATE INDEX scim_emails_by_user ON scim_emails (user_id);
CREATE INDEX scim_members_by_user ON scim_members (user_id);
CREATE INDEX users_for_metering ON users (key, username, team_id, deactivated_at);
CREATE INDEX seats_for_holders ON seats (
    holder, id, plan_id, assigned_at, ends_at, finding, subscription_id, pending_plan_id, dropping, exp
) WHERE holder IS NOT NULL;
CREATE INDEX holds_by_user ON holds (user, cost, credits);
CREATE INDEX spares_by_preference ON seats (
    plan_id,
    (dropping != 0 OR ends_at IS NOT NULL OR pending_plan_id IS NOT NULL),
    (subscription_id IS NULL),
    (last_holder IS NOT NULL)
) WHERE holder IS NULL;
CREATE INDEX spares_by_last_holder ON seats (last_holder) WHERE holder IS NULL AND last_holder IS NOT NULL;
COMMIT;
