#include "counting.h"

#include "calibration.h"
#include "layout.h"
#include "link.h"
#include "sampler.h"
#include "status.h"
#include "streams.h"

#if BOARD_HAS_MODEL
#include "model.h"
#else
#include "no_model.h"
#endif

enum { HELD_UNIT_US = 100, HELD_PER_S = 1000000 / HELD_UNIT_US };

struct check_reply counting_check_result;
static uint32_t held = HELD_PER_S / 2; /* so that whole seconds are rounded */
static uint32_t latest_tick;
static int32_t doubtful_lead; /* above 0 when the doubtful decisions pass their share */

static bool is_checking(void)
{
    return status.state & PROTOCOL_STATE_CHECKING;
}

static void account(uint8_t flags)
{
    /* Cued movements are not the wearer's own. */
    if (calibration_is_running())
        flags &= ~(MODEL_COUNTED | MODEL_ENDED | MODEL_DOUBTFUL);
    if (flags & MODEL_COUNTED)
        status.total++;
    if (flags & MODEL_ENDED)
        held += model_held_steps() * (MODEL_STEP_US / HELD_UNIT_US);
    if (flags & MODEL_DECIDED) {
        status.state &= ~PROTOCOL_STATE_DOUBTFUL;
        doubtful_lead += flags & MODEL_DOUBTFUL ? PROTOCOL_DOUBTFUL_ONE_IN - 1 : -1;
    }
    if (flags & MODEL_DOUBTFUL)
        status.state |= PROTOCOL_STATE_DOUBTFUL;
    if (flags && link_wanted & PROTOCOL_WANT_DECISIONS) {
        const struct decision_report report = {latest_tick & PROTOCOL_TICK_MASK, flags, model_decision(), status.total};
        link_report(PROTOCOL_CODE_DECISION, &report, sizeof report);
    }
}

void counting_feed(uint8_t input, const int16_t *values, uint32_t tick)
{
    if (input == PROTOCOL_NO_INPUT || is_checking())
        return;
    if (input == 0)
        latest_tick = tick;
    const uint8_t flags = values ? model_push(input, values) : model_skip(input);
    account(flags);
    if (flags & MODEL_DECIDED && calibration_is_running())
        calibration_step();
}

void counting_restart(void)
{
    if (!is_checking())
        account(model_restart());
}

bool counting_take_second(void)
{
    if (held < HELD_PER_S)
        return false;
    held -= HELD_PER_S;
    return true;
}

bool counting_take_doubt(void)
{
    const bool is_doubtful = doubtful_lead > 0;
    doubtful_lead = 0;
    return is_doubtful;
}

static void note_in_check(uint8_t flags)
{
    struct check_reply *result = &counting_check_result;
    if (flags & MODEL_COUNTED)
        result->counted++;
    if (!(flags & MODEL_DECIDED))
        return;
    const uint8_t decision = model_decision();
    result->decisions++;
    result->digest = link_crc(result->digest, &decision, 1);
    for (const int16_t *feature = model_features(); feature != model_features() + MODEL_FEATURES; feature++)
        result->digest = link_crc(result->digest, feature, sizeof *feature);
}

void counting_begin_check(void)
{
    calibration_abandon();
    counting_end_check();
    counting_restart();
    counting_check_result = (struct check_reply){.digest = PROTOCOL_CRC_START};
    status.state |= PROTOCOL_STATE_CHECKING;
}

void counting_end_check(void)
{
    if (is_checking())
        note_in_check(model_restart());
    status.state &= ~PROTOCOL_STATE_CHECKING;
}

uint8_t counting_check_samples(const struct check_samples_request *request, uint8_t bytes)
{
    uint8_t sample_bytes = 0;
    for (uint8_t s = 0; s < BOARD_STREAM_COUNT; s++)
        if (streams[s].input == request->input && request->input != PROTOCOL_NO_INPUT)
            sample_bytes = streams[s].channels * sizeof(int16_t);
    if (!is_checking() || !sample_bytes || bytes % sample_bytes)
        return PROTOCOL_REASON_INVALID;
    for (uint8_t at = 0; at < bytes; at += sample_bytes) {
        note_in_check(model_push(request->input, (const int16_t *)&request->samples[at]));
        sampler_catch_up();
    }
    return 0;
}

void counting_start(void)
{
    uint32_t model;
    storage_read(ADDRESS_OF(trims_model), &model, sizeof model);
    if (model != MODEL_CHECKSUM || MODEL_TRIMS > TRIM_ROOM)
        return;
    for (uint16_t index = 0; index != MODEL_TRIMS; index++) {
        int16_t trim;
        storage_read(ADDRESS_OF(trims[index]), &trim, sizeof trim);
        model_set_trim(index, trim);
    }
}

static void give_trims_to(uint32_t model)
{
    storage_write(ADDRESS_OF(trims_model), &model, sizeof model);
}

uint8_t counting_set_trims(const struct set_trims_request *request, uint8_t bytes)
{
    const uint8_t count = bytes / sizeof(int16_t);
    if (request->model != MODEL_CHECKSUM)
        return PROTOCOL_REASON_NO_MODEL;
    if (bytes % sizeof(int16_t) || (uint32_t)request->first + count > MODEL_TRIMS)
        return PROTOCOL_REASON_INVALID;
    if (MODEL_TRIMS > TRIM_ROOM)
        return PROTOCOL_REASON_STORAGE;
    for (uint8_t index = 0; index < count; index++)
        model_set_trim(request->first + index, ((const int16_t *)request->trims)[index]);
    if (request->first == 0)
        give_trims_to(~MODEL_CHECKSUM);
    storage_write(ADDRESS_OF(trims[request->first]), request->trims, bytes);
    if (request->first + count == MODEL_TRIMS)
        give_trims_to(MODEL_CHECKSUM);
    return 0;
}
