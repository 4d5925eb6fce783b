#include "log.h"

#include <string.h>

#include "layout.h"

/* With a checkpoint this often, and one more for every 41 grasps, its bytes last two years at 5,000 a day. */
enum { MINUTES_BETWEEN_SAVES = 6 };
/* Closing a record can fill two slots, and must not touch any that the last checkpoint names. */
enum { SPARE_SLOTS = 2 };

static struct checkpoint now;
static uint8_t newest_checkpoint, unsaved_tallies, unsaved_minutes, untallied_s;
static bool unsaved;

/* A place in the log, on the way from the oldest record to the open one. */
struct cursor {
    struct hour_record record;
    uint8_t slots_passed;
};

static uint8_t after(uint8_t index, uint8_t count)
{
    return index + 1 < count ? index + 1 : 0;
}

static uint16_t slot_address(uint8_t place)
{
    const uint8_t slot = now.oldest_slot + place;
    return ADDRESS_OF(slots[slot < SLOTS ? slot : slot - SLOTS]);
}

static bool is_open(void)
{
    return now.open.grasps || now.open.grasping_s || now.open.worn_min || now.open.doubtful_min;
}

static void rewind_cursor(struct cursor *cursor)
{
    cursor->record.hour = now.base_hour;
    cursor->slots_passed = 0;
}

/* Moves on to the next closed record, if there is one. */
static bool next_closed(struct cursor *cursor)
{
    while (cursor->slots_passed < now.used_slots) {
        struct slot slot;
        storage_read(slot_address(cursor->slots_passed++), &slot, sizeof slot);
        if (slot.hours_later == JUMP) {
            cursor->record.hour = slot.hour;
            continue;
        }
        cursor->record.hour += slot.hours_later;
        cursor->record.grasps = slot.grasps;
        cursor->record.grasping_s = slot.grasping_s;
        cursor->record.worn_min = slot.worn_min;
        cursor->record.doubtful_min = slot.doubtful_min;
        return true;
    }
    return false;
}

static bool next_record(struct cursor *cursor)
{
    if (next_closed(cursor))
        return true;
    if (cursor->slots_passed++ != now.used_slots)
        return false;
    cursor->record = now.open;
    return is_open();
}

static void mark_saved(void)
{
    unsaved = false;
    unsaved_tallies = unsaved_minutes = untallied_s = 0;
}

static void write_checkpoint(void)
{
    now.sequence++;
    newest_checkpoint = after(newest_checkpoint, CHECKPOINTS);
    storage_write(ADDRESS_OF(checkpoints[newest_checkpoint]), &now, sizeof now);
    mark_saved();
}

void log_save(void)
{
    if (unsaved)
        write_checkpoint();
}

static void append(const struct slot *slot)
{
    storage_write(slot_address(now.used_slots++), slot, sizeof *slot);
}

static void close_record(void)
{
    struct cursor cursor;
    struct slot slot;
    rewind_cursor(&cursor);
    while (next_closed(&cursor))
        continue;
    uint32_t hours_later = now.open.hour - cursor.record.hour;
    slot.worn_min = now.open.worn_min;
    if (hours_later >= JUMP) {
        slot.hours_later = JUMP;
        slot.hour = now.open.hour;
        append(&slot);
        hours_later = 0;
    }
    slot.hours_later = hours_later;
    slot.grasps = now.open.grasps;
    slot.grasping_s = now.open.grasping_s;
    slot.doubtful_min = now.open.doubtful_min;
    append(&slot);

    while (now.used_slots > SLOTS - SPARE_SLOTS) {
        storage_read(slot_address(0), &slot, sizeof slot);
        if (slot.hours_later == JUMP) {
            now.base_hour = slot.hour;
        } else {
            now.base_hour += slot.hours_later;
            now.first++;
        }
        now.oldest_slot = after(now.oldest_slot, SLOTS);
        now.used_slots--;
    }
}

/* Makes the open record one of that hour. Tallies add to the record that a checkpoint names, so a new record
 * needs a checkpoint, and this says whether one is due. */
static bool open_record(uint32_t hour, bool is_full)
{
    unsaved = true;
    if (now.open.hour == hour && !is_full)
        return false;
    if (is_open())
        close_record();
    memset(&now.open, 0, sizeof now.open);
    now.open.hour = hour;
    return true;
}

static void pass_tally(void)
{
    now.tally = after(now.tally, TALLIES);
    if (!now.tally)
        now.lap++;
    unsaved_tallies++;
}

static void count_grasp(void)
{
    now.total++;
    now.open.grasps++;
    unsaved = true;
}

void log_add_grasp(uint32_t hour)
{
    const bool is_new = open_record(hour, now.open.grasps == MOST_IN_A_SLOT);
    count_grasp();
    if (is_new || unsaved_tallies == TALLIES) {
        write_checkpoint();
        return;
    }
    const struct tally tally = {now.open.grasping_s, now.lap};
    storage_write(ADDRESS_OF(tallies[now.tally]), &tally, sizeof tally);
    pass_tally();
    untallied_s = 0;
}

/* The time goes to the record that has the grasp, even if the hour has turned since. */
void log_add_second(uint32_t hour)
{
    const bool is_new = open_record(is_open() ? now.open.hour : hour, now.open.grasping_s == MOST_IN_A_SLOT);
    now.open.grasping_s++;
    if (is_new || ++untallied_s == UINT8_MAX)
        write_checkpoint();
}

void log_end_minute(uint32_t hour, bool worn, bool doubtful)
{
    bool is_new = false;
    if (worn || doubtful) {
        const uint8_t worn_min = now.open.worn_min & WORN_MIN_MASK;
        is_new = open_record(hour, worn_min + worn > 60 || now.open.doubtful_min + doubtful > 60);
        now.open.worn_min += worn;
        now.open.doubtful_min += doubtful;
    }
    if (unsaved && (is_new || ++unsaved_minutes == MINUTES_BETWEEN_SAVES))
        write_checkpoint();
}

void log_add_grade(uint32_t hour, uint8_t grade)
{
    open_record(hour, now.open.worn_min >> GRADE_SHIFT);
    now.open.worn_min |= grade << GRADE_SHIFT;
    write_checkpoint();
}

void log_format(void)
{
    const uint8_t stale_lap = 0xFF;
    memset(&now, 0, sizeof now);
    for (uint8_t tally = 0; tally < TALLIES; tally++)
        storage_write(ADDRESS_OF(tallies[tally].lap), &stale_lap, 1);
    for (uint8_t checkpoint = 0; checkpoint < CHECKPOINTS; checkpoint++)
        write_checkpoint();
}

static bool follows(uint8_t checkpoint)
{
    uint8_t earlier, later;
    storage_read(ADDRESS_OF(checkpoints[checkpoint].sequence), &earlier, 1);
    storage_read(ADDRESS_OF(checkpoints[after(checkpoint, CHECKPOINTS)].sequence), &later, 1);
    return (uint8_t)(earlier + 1) == later;
}

/* A brown-out can spoil any byte, and with an index out of range later writes would land anywhere. */
static bool is_in_range(void)
{
    return now.oldest_slot < SLOTS && now.used_slots <= SLOTS - SPARE_SLOTS && now.tally < TALLIES &&
           (now.total | now.first) <= PROTOCOL_TICK_MASK && (now.open.grasps | now.open.grasping_s) <= MOST_IN_A_SLOT;
}

/* Reads the newest checkpoint, or else the latest that is in range. Says whether it was the newest. */
static bool read_checkpoint(void)
{
    for (uint8_t tried = 0; tried < CHECKPOINTS; tried++) {
        storage_read(ADDRESS_OF(checkpoints[newest_checkpoint]), &now, sizeof now);
        if (is_in_range())
            return !tried;
        newest_checkpoint = (newest_checkpoint ? newest_checkpoint : CHECKPOINTS) - 1;
    }
    log_format();
    return false;
}

/* The newest checkpoint follows the one before it, and is not followed. A half-written one does not follow. */
bool log_load(void)
{
    for (uint8_t before = 0; before < CHECKPOINTS; before++) {
        newest_checkpoint = after(before, CHECKPOINTS);
        if (follows(before) && !follows(newest_checkpoint))
            break;
    }
    const bool is_whole = read_checkpoint();
    mark_saved();
    while (unsaved_tallies < TALLIES) {
        struct tally tally;
        storage_read(ADDRESS_OF(tallies[now.tally]), &tally, sizeof tally);
        if (tally.lap != now.lap)
            break;
        now.open.grasping_s += (uint8_t)(tally.grasping_s - now.open.grasping_s);
        count_grasp();
        pass_tally();
    }
    return is_whole;
}

uint16_t log_id(void)
{
    return now.log_id;
}

uint32_t log_total(void)
{
    return now.total;
}

void log_describe(struct open_log_reply *reply)
{
    struct cursor cursor;
    uint8_t records = 0;
    for (rewind_cursor(&cursor); next_record(&cursor);)
        records++;
    *reply = (struct open_log_reply){now.log_id, now.total, now.first, now.first + records};
}

bool log_read(uint32_t number, struct hour_record *record)
{
    struct cursor cursor;
    number -= now.first;
    for (rewind_cursor(&cursor); next_record(&cursor); number--) {
        if (!number) {
            *record = cursor.record;
            record->worn_min &= WORN_MIN_MASK;
            return true;
        }
    }
    return false;
}

bool log_find_grade(uint32_t number, struct calibration_record *found)
{
    struct cursor cursor;
    memset(found, 0, sizeof *found);
    found->number = now.first;
    for (rewind_cursor(&cursor); next_record(&cursor); found->number++) {
        found->hour = cursor.record.hour;
        found->grade = cursor.record.worn_min >> GRADE_SHIFT;
        if (found->grade && found->number >= number)
            return true;
    }
    return false;
}

uint16_t log_grasps_in_day(uint32_t first_hour)
{
    struct cursor cursor;
    uint16_t grasps = 0;
    for (rewind_cursor(&cursor); next_record(&cursor);)
        if (cursor.record.hour - first_hour < 24)
            grasps += cursor.record.grasps;
    return grasps;
}

void log_erase(uint16_t new_id)
{
    now.log_id = new_id;
    now.total = now.first = now.used_slots = 0;
    memset(&now.open, 0, sizeof now.open);
    write_checkpoint();
}
