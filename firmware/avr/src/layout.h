/* What is where in the EEPROM. Any change here needs a new LAYOUT_VERSION, which starts every band's log afresh. */
#ifndef LAYOUT_H
#define LAYOUT_H

#include <stddef.h>

#include "messages.h"
#include "storage.h"

enum { LAYOUT_VERSION = 1, LAYOUT_MARK = 0x6700 + LAYOUT_VERSION };
enum { CHECKPOINTS = 3, TALLIES = 40, SLOTS = 122, TRIM_ROOM = 32 };

/* All that the log knows at one moment. `sequence` is written last, and makes it count. */
struct __attribute__((packed)) checkpoint {
    uint16_t log_id;
    uint32_t total;
    uint32_t first;     /* the number of the oldest record */
    uint32_t base_hour; /* what the oldest slot counts its hour from */
    uint8_t oldest_slot, used_slots;
    uint8_t tally, lap;      /* where the next grasp is marked, and with what */
    struct hour_record open; /* the newest record, which has no slot yet */
    uint8_t sequence;
};

/* One grasp since the checkpoint. `lap` is written last, and makes it count. */
struct __attribute__((packed)) tally {
    uint8_t grasping_s; /* the low byte of the open record's */
    uint8_t lap;
};

/* In the EEPROM, a record's `worn_min` has the grade of a calibration in its top two bits, or 0 for none. */
enum { GRADE_SHIFT = 6, WORN_MIN_MASK = (1 << GRADE_SHIFT) - 1 };

/* A closed record, or a jump to the hour from which the next one counts. */
enum { JUMP = 0xFF, MOST_IN_A_SLOT = (1 << 13) - 1 };
struct __attribute__((packed)) slot {
    uint8_t hours_later; /* than the slot before, or JUMP */
    uint8_t worn_min;
    union __attribute__((packed)) {
        struct __attribute__((packed)) {
            uint32_t grasps : 13, doubtful_min : 6, grasping_s : 13;
        };
        uint32_t hour;
    };
};

struct __attribute__((packed)) layout {
    uint16_t mark;
    uint8_t settings_in_use; /* its lowest bit */
    struct settings_record settings[2];
    uint32_t trims_model; /* the checksum of the model that the trims are for */
    int16_t trims[TRIM_ROOM];
    struct checkpoint checkpoints[CHECKPOINTS];
    struct tally tallies[TALLIES];
    struct slot slots[SLOTS];
};

_Static_assert(sizeof(struct layout) <= STORAGE_BYTES, "the layout must fit the EEPROM");

#define ADDRESS_OF(member) offsetof(struct layout, member)

#endif
