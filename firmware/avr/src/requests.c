#include "requests.h"

#include <stddef.h>
#include <string.h>

#include "calibration.h"
#include "chip/wake.h"
#include "counting.h"
#include "day.h"
#include "feedback.h"
#include "layout.h"
#include "link.h"
#include "log.h"
#include "sampler.h"
#include "settings.h"
#include "status.h"
#include "streams.h"

/* A handler gives the length of the reply that it has left in the frame, or one of these. */
#define REFUSE(reason) (-PROTOCOL_REASON_##reason)
#define PAYLOAD(type) ((struct type *)link_frame.payload)

enum { OR_MORE = 0x80, UNKNOWN = 0 };

/* For each request, one more than the length of its payload. */
#define EXACTLY(type) (sizeof(struct type) + 1)
#define EMPTY 1
static const __flash uint8_t lengths[] = {
    [PROTOCOL_CODE_HELLO] = EMPTY,
    [PROTOCOL_CODE_DESCRIBE] = EXACTLY(describe_request),
    [PROTOCOL_CODE_LABEL] = EXACTLY(label_request),
    [PROTOCOL_CODE_STREAM] = EXACTLY(stream_request),
    [PROTOCOL_CODE_STATUS] = EMPTY,
    [PROTOCOL_CODE_SET_CLOCK] = EXACTLY(set_clock_request),
    [PROTOCOL_CODE_GET_SETTINGS] = EMPTY,
    [PROTOCOL_CODE_SET_SETTINGS] = EXACTLY(settings_record),
    [PROTOCOL_CODE_OPEN_LOG] = EMPTY,
    [PROTOCOL_CODE_READ_LOG] = EXACTLY(read_log_request),
    [PROTOCOL_CODE_ERASE_LOG] = EXACTLY(erase_log_request),
    [PROTOCOL_CODE_CHECK] = EXACTLY(check_request),
    [PROTOCOL_CODE_CHECK_SAMPLES] = EXACTLY(check_samples_request) | OR_MORE,
    [PROTOCOL_CODE_SET_TRIMS] = EXACTLY(set_trims_request) | OR_MORE,
    [PROTOCOL_CODE_CUE] = EXACTLY(cue_request) | OR_MORE,
    [PROTOCOL_CODE_READ_CALIBRATIONS] = EXACTLY(read_calibrations_request),
};

static uint8_t silent_s;

static int8_t reply_with(const void *bytes, uint8_t length)
{
    memcpy(link_frame.payload, bytes, length);
    return length;
}

static int8_t reply_from_flash(const __flash void *bytes, uint8_t length)
{
    for (uint8_t at = 0; at < length; at++)
        link_frame.payload[at] = ((const __flash uint8_t *)bytes)[at];
    return length;
}

static int8_t hello(void)
{
    static const __flash struct {
        struct hello_reply head;
        char board[sizeof BOARD_NAME];
    } greeting = {
        {
            .version = PROTOCOL_VERSION,
            .chip = PROTOCOL_CHIP_ATMEGA328P,
            .streams = BOARD_STREAM_BITS,
            .max_request = PROTOCOL_MIN_REQUEST,
            .firmware = BOARD_FIRMWARE,
            .model = BOARD_MODEL_CHECKSUM,
            .step_us = BOARD_MODEL_STEP_US,
            .classes = BOARD_MODEL_CLASSES,
            .trim_room = TRIM_ROOM,
            .baud = BOARD_BAUD,
        },
        BOARD_NAME,
    };
    link_wanted = 0;
    counting_end_check();
    return reply_from_flash(&greeting, sizeof greeting - 1);
}

static int8_t describe(uint8_t number)
{
    for (const __flash struct stream *stream = streams; stream != streams + BOARD_STREAM_COUNT; stream++)
        if (stream->number == number)
            return reply_from_flash(&stream->period_us, sizeof(struct describe_reply) + stream->channels);
    return REFUSE(INVALID);
}

static int8_t label(uint8_t index)
{
    /* Each is its length, and then its bytes. */
    static const __flash uint8_t labels[] = BOARD_MODEL_LABELS;
    const __flash uint8_t *text = labels;
    if (index + 1 > BOARD_MODEL_CLASSES)
        return REFUSE(INVALID);
    while (index--)
        text += *text + 1;
    return reply_from_flash(text + 1, *text);
}

static int8_t read_log(uint32_t number)
{
    log_save();
    uint8_t length = 0;
    while (length <= PROTOCOL_MIN_REQUEST - sizeof(struct hour_record) &&
           log_read(number++, (struct hour_record *)&link_frame.payload[length])) {
        length += sizeof(struct hour_record);
        sampler_catch_up();
    }
    return length ? length : REFUSE(INVALID);
}

static int8_t check(bool running)
{
    if (running)
        counting_begin_check();
    else
        counting_end_check();
    return reply_with(&counting_check_result, sizeof counting_check_result);
}

/* `rest` is how many bytes follow the request's fixed fields. */
static int8_t handle(uint8_t code, uint8_t rest)
{
    switch (code) {
    case PROTOCOL_CODE_HELLO:
        return hello();
    case PROTOCOL_CODE_DESCRIBE:
        return describe(PAYLOAD(describe_request)->stream);
    case PROTOCOL_CODE_LABEL:
        return label(PAYLOAD(label_request)->index);
    case PROTOCOL_CODE_STREAM:
        link_wanted = PAYLOAD(stream_request)->want;
        return 0;
    case PROTOCOL_CODE_STATUS:
        return reply_with(&status, sizeof status);
    case PROTOCOL_CODE_SET_CLOCK:
        if (PAYLOAD(set_clock_request)->second >= 3600)
            return REFUSE(INVALID);
        day_set_clock(PAYLOAD(set_clock_request));
        return 0;
    case PROTOCOL_CODE_GET_SETTINGS:
        return reply_with(&settings, sizeof settings);
    case PROTOCOL_CODE_SET_SETTINGS:
        settings = *PAYLOAD(settings_record);
        settings_save();
        return 0;
    case PROTOCOL_CODE_OPEN_LOG:
        log_save();
        log_describe(PAYLOAD(open_log_reply));
        return sizeof(struct open_log_reply);
    case PROTOCOL_CODE_READ_LOG:
        return read_log(PAYLOAD(read_log_request)->number);
    case PROTOCOL_CODE_ERASE_LOG:
        return -day_erase(PAYLOAD(erase_log_request));
    case PROTOCOL_CODE_CUE:
        if (PAYLOAD(cue_request)->kind > PROTOCOL_CUE_IDENTIFY)
            return REFUSE(INVALID);
        calibration_abandon();
        feedback_show_cue(PAYLOAD(cue_request)->kind);
        return 0;
    case PROTOCOL_CODE_READ_CALIBRATIONS:
        if (!log_find_grade(PAYLOAD(read_calibrations_request)->number, PAYLOAD(calibration_record)))
            return 0;
        return sizeof(struct calibration_record);
    }
    if (!BOARD_HAS_MODEL)
        return REFUSE(NO_MODEL);
    if (code == PROTOCOL_CODE_CHECK)
        return check(PAYLOAD(check_request)->running);
    if (code == PROTOCOL_CODE_CHECK_SAMPLES)
        return -counting_check_samples(PAYLOAD(check_samples_request), rest);
    return -counting_set_trims(PAYLOAD(set_trims_request), rest);
}

static int8_t answer(uint8_t code, uint8_t length)
{
    const uint8_t expected = code < sizeof lengths ? lengths[code] : UNKNOWN;
    const int8_t rest = length + 1 - (expected & ~OR_MORE);
    if (expected == UNKNOWN)
        return REFUSE(UNKNOWN);
    if (rest < 0 || (rest && !(expected & OR_MORE)))
        return REFUSE(INVALID);
    return handle(code, rest);
}

void requests_poll(void)
{
    int8_t length = link_receive();
    const uint8_t code = link_frame.code;
    /* Answering a band's own frames, which a loose wire can echo, would never end. */
    if (length < 0 || code >= PROTOCOL_CODE_REFUSAL)
        return;
    silent_s = 0;
    length = answer(code, length);
    link_frame.code += PROTOCOL_REPLY;
    if (length < 0) {
        link_frame.code = PROTOCOL_CODE_REFUSAL;
        *PAYLOAD(refusal_report) = (struct refusal_report){code, -length};
        length = sizeof(struct refusal_report);
    }
    link_reply(length);
    wake_request(); /* another may be queued behind it */
}

void requests_each_second(void)
{
    if (++silent_s == PROTOCOL_CHECK_TIMEOUT_S)
        counting_end_check();
}
