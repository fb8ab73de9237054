-- A database of format 1, as a crash left it, with folded and unfolded samples. It never changes.
PRAGMA auto_vacuum = INCREMENTAL;
PRAGMA application_id = 1413961561;
PRAGMA user_version = 1;
PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE tag(id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, unit TEXT NOT NULL,
  description TEXT NOT NULL, is_logged INTEGER NOT NULL DEFAULT 0);
INSERT INTO tag VALUES(1,'boiler.supply','°C','Supply temperature',1);
INSERT INTO tag VALUES(2,'boiler.pump','','',1);
INSERT INTO tag VALUES(3,'meter.energy','Wh','',1);
INSERT INTO tag VALUES(4,'meter.note','','',1);
INSERT INTO tag VALUES(5,'tank.level','mm','',0);
CREATE TABLE progress(run INTEGER, time INTEGER, uptime INTEGER, summed_until INTEGER,
  next_position INTEGER, kept_start INTEGER, tail INTEGER, tail_start INTEGER,
  fold_end INTEGER, next_tag INTEGER, fold_before INTEGER, minute_uptime INTEGER,
  hour_uptime INTEGER, write_uptime INTEGER);
INSERT INTO progress VALUES(655552223132576855,1769860950000,150000,1769860920000,19,0,1,7,7,0,1769860875000,-1,-1,-1);
CREATE TABLE batch(position INTEGER PRIMARY KEY, count INTEGER, lane INTEGER,
  first_time INTEGER, last_time INTEGER, uptime INTEGER);
INSERT INTO batch VALUES(0,4,0,1769860800000,1769860800000,30000);
INSERT INTO batch VALUES(4,3,0,1769860830000,1769860875000,75000);
INSERT INTO batch VALUES(7,3,0,1769860905000,1769860950000,150000);
INSERT INTO batch VALUES(10,9,1,1769860921000,1769860928000,150000);
CREATE TABLE lane(id INTEGER PRIMARY KEY, last_time INTEGER);
INSERT INTO lane VALUES(0,1769860950000);
INSERT INTO lane VALUES(1,1769860928000);
CREATE TABLE tail_0(batch INTEGER, tag INTEGER, time INTEGER, mark INTEGER, value,
  PRIMARY KEY (batch, tag, time, mark)) WITHOUT ROWID;
CREATE TABLE tail_1(batch INTEGER, tag INTEGER, time INTEGER, mark INTEGER, value,
  PRIMARY KEY (batch, tag, time, mark)) WITHOUT ROWID;
INSERT INTO tail_1 VALUES(7,1,1769860905000,0,80.0);
INSERT INTO tail_1 VALUES(7,3,1769860950000,16,'18446744073709551615');
INSERT INTO tail_1 VALUES(7,4,1769860905000,0,X'612c2022622220e9');
INSERT INTO tail_1 VALUES(10,5,1769860921000,34,NULL);
INSERT INTO tail_1 VALUES(10,5,1769860922000,33,-9223372036854775808);
INSERT INTO tail_1 VALUES(10,5,1769860922000,4294967328,9223372036854775807);
INSERT INTO tail_1 VALUES(10,5,1769860923000,35,NULL);
INSERT INTO tail_1 VALUES(10,5,1769860924000,37,NULL);
INSERT INTO tail_1 VALUES(10,5,1769860925000,38,NULL);
INSERT INTO tail_1 VALUES(10,5,1769860926000,40,NULL);
INSERT INTO tail_1 VALUES(10,5,1769860927000,32,-0.25);
INSERT INTO tail_1 VALUES(10,5,1769860928000,39,NULL);
CREATE TABLE sample(tag INTEGER, time INTEGER, mark INTEGER, value,
  PRIMARY KEY (tag, time, mark)) WITHOUT ROWID;
INSERT INTO sample VALUES(1,1769860800000,0,60.0);
INSERT INTO sample VALUES(1,1769860830000,0,70.500000000000000001);
INSERT INTO sample VALUES(1,1769860875000,4,NULL);
INSERT INTO sample VALUES(2,1769860800000,16,0);
INSERT INTO sample VALUES(2,1769860830000,16,1);
INSERT INTO sample VALUES(3,1769860800000,16,'18446744073709551614');
INSERT INTO sample VALUES(4,1769860800000,0,'=1+1');
CREATE TABLE period(span INTEGER, time INTEGER, uptime INTEGER, is_new INTEGER,
  PRIMARY KEY (span, time)) WITHOUT ROWID;
INSERT INTO period VALUES(60000,1769860800000,75000,0);
INSERT INTO period VALUES(60000,1769860860000,150000,1);
INSERT INTO period VALUES(3600000,1769860800000,150000,1);
CREATE TABLE new_summary(tag INTEGER, span INTEGER, time INTEGER, min, max, mean REAL,
  good_ms INTEGER, is_simulated INTEGER, PRIMARY KEY (span, time, tag)) WITHOUT ROWID;
INSERT INTO new_summary VALUES(1,60000,1769860860000,70.500000000000000001,80.0,75.25,30000,0);
INSERT INTO new_summary VALUES(2,60000,1769860860000,1,1,1.0,60000,0);
INSERT INTO new_summary VALUES(3,60000,1769860860000,'18446744073709551614','18446744073709551614',18446744073709551615.0,60000,0);
INSERT INTO new_summary VALUES(4,60000,1769860860000,NULL,NULL,NULL,60000,0);
INSERT INTO new_summary VALUES(1,3600000,1769860800000,60.0,80.0,68.583333333333328595,90000,0);
INSERT INTO new_summary VALUES(2,3600000,1769860800000,0,1,0.75,120000,0);
INSERT INTO new_summary VALUES(3,3600000,1769860800000,'18446744073709551614','18446744073709551614',18446744073709551615.0,120000,0);
INSERT INTO new_summary VALUES(4,3600000,1769860800000,NULL,NULL,NULL,120000,0);
CREATE TABLE old_summary(tag INTEGER, span INTEGER, time INTEGER, min, max, mean REAL,
  good_ms INTEGER, is_simulated INTEGER, PRIMARY KEY (tag, span, time)) WITHOUT ROWID;
INSERT INTO old_summary VALUES(1,60000,1769860800000,60.0,70.500000000000000001,65.25,60000,0);
INSERT INTO old_summary VALUES(2,60000,1769860800000,0,1,0.5,60000,0);
INSERT INTO old_summary VALUES(3,60000,1769860800000,'18446744073709551614','18446744073709551614',18446744073709551615.0,60000,0);
INSERT INTO old_summary VALUES(4,60000,1769860800000,NULL,NULL,NULL,60000,0);
CREATE TABLE write(id INTEGER PRIMARY KEY, time INTEGER, tag TEXT, value,
  hides_kind INTEGER, client TEXT, result TEXT, uptime INTEGER);
INSERT INTO write VALUES(1,1769860830000,'boiler.pump',1,1,'192.0.2.10','ok',75000);
INSERT INTO write VALUES(2,1769860905000,'boiler.supply',99.499999999999999998,0,'192.0.2.11','read_only',150000);
CREATE TABLE bookmark(name TEXT PRIMARY KEY, position INTEGER) WITHOUT ROWID;
INSERT INTO bookmark VALUES('mqtt',8);
CREATE INDEX new_period ON period(span, time) WHERE is_new;
CREATE INDEX period_by_age ON period(span, uptime);
CREATE INDEX write_by_time ON write(time);
CREATE VIEW every_sample(tag, time, mark, value, first_time, last_time) AS
SELECT tag, time, mark, value, time, time FROM sample
UNION ALL SELECT s.tag, s.time, s.mark, s.value, b.first_time, b.last_time FROM progress p CROSS JOIN batch b CROSS JOIN tail_0 s
  WHERE b.position >= p.tail_start AND s.batch = b.position
  AND (b.position >= p.fold_end OR s.tag >= p.next_tag)
UNION ALL SELECT s.tag, s.time, s.mark, s.value, b.first_time, b.last_time FROM progress p CROSS JOIN batch b CROSS JOIN tail_1 s
  WHERE b.position >= p.tail_start AND s.batch = b.position
  AND (b.position >= p.fold_end OR s.tag >= p.next_tag);
CREATE VIEW every_summary AS SELECT * FROM old_summary
UNION ALL SELECT s.* FROM period p INDEXED BY new_period CROSS JOIN new_summary s
  WHERE p.is_new AND s.span = p.span AND s.time = p.time;
CREATE VIEW history(tag, time, value, quality) AS
SELECT t.name, s.time, s.value, CASE s.mark & 15 WHEN 0 THEN 'good'
  WHEN 1 THEN 'simulated' WHEN 2 THEN 'waiting' WHEN 3 THEN 'stale' WHEN 4 THEN 'offline'
  WHEN 5 THEN 'refused' WHEN 6 THEN 'invalid' WHEN 7 THEN 'stopped' ELSE 'lost' END
  FROM tag t CROSS JOIN sample s WHERE s.tag = t.id
UNION ALL SELECT t.name, s.time, s.value, CASE s.mark & 15 WHEN 0 THEN 'good'
  WHEN 1 THEN 'simulated' WHEN 2 THEN 'waiting' WHEN 3 THEN 'stale' WHEN 4 THEN 'offline'
  WHEN 5 THEN 'refused' WHEN 6 THEN 'invalid' WHEN 7 THEN 'stopped' ELSE 'lost' END
  FROM tag t CROSS JOIN progress p CROSS JOIN batch b CROSS JOIN tail_0 s
  WHERE b.position >= p.tail_start AND s.batch = b.position
  AND (b.position >= p.fold_end OR s.tag >= p.next_tag) AND s.tag = t.id
UNION ALL SELECT t.name, s.time, s.value, CASE s.mark & 15 WHEN 0 THEN 'good'
  WHEN 1 THEN 'simulated' WHEN 2 THEN 'waiting' WHEN 3 THEN 'stale' WHEN 4 THEN 'offline'
  WHEN 5 THEN 'refused' WHEN 6 THEN 'invalid' WHEN 7 THEN 'stopped' ELSE 'lost' END
  FROM tag t CROSS JOIN progress p CROSS JOIN batch b CROSS JOIN tail_1 s
  WHERE b.position >= p.tail_start AND s.batch = b.position
  AND (b.position >= p.fold_end OR s.tag >= p.next_tag) AND s.tag = t.id;
CREATE VIEW summary(tag, time, span, min, max, mean, good) AS
SELECT t.name, s.time, s.span, s.min, s.max, s.mean, min(1.0, 1.0 * s.good_ms / s.span)
  FROM tag t CROSS JOIN old_summary s WHERE s.tag = t.id
UNION ALL SELECT t.name, s.time, s.span, s.min, s.max, s.mean, min(1.0, 1.0 * s.good_ms / s.span)
  FROM tag t CROSS JOIN period p INDEXED BY new_period CROSS JOIN new_summary s
  WHERE p.is_new AND s.span = p.span AND s.time = p.time AND s.tag = t.id;
CREATE VIEW tags(tag, unit, description) AS SELECT name, unit, description FROM tag;
CREATE VIEW writes AS SELECT time, tag, value, client, result FROM write;
COMMIT;
