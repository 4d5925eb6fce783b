BEGIN TRANSACTION;
CREATE TABLE logs (
        band_id TEXT, log_id INTEGER, wearer TEXT NOT NULL, side TEXT, total INTEGER NOT NULL,
        synced TEXT NOT NULL, PRIMARY KEY (band_id, log_id));
INSERT INTO "logs" VALUES('00c0ffee',0,'P07','left',9,'2026-12-22T04:12:21');
CREATE TABLE records (
        band_id TEXT, log_id INTEGER, number INTEGER, start TEXT, grasps INTEGER NOT NULL,
        grasping_s INTEGER NOT NULL, worn_min INTEGER NOT NULL, doubtful_min INTEGER NOT NULL,
        goal INTEGER NOT NULL, PRIMARY KEY (band_id, log_id, number));
INSERT INTO "records" VALUES('00c0ffee',0,0,NULL,2,4,10,1,300);
INSERT INTO "records" VALUES('00c0ffee',0,1,'2031-03-04T09:00',5,10,10,1,300);
COMMIT;
PRAGMA user_version = 1;
