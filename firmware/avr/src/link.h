/* Frames, as docs/reference/link.md defines them. */
#ifndef LINK_H
#define LINK_H

#include <stdbool.h>

#include "messages.h"

struct __attribute__((packed)) frame {
    uint8_t code, sequence;
    uint8_t payload[PROTOCOL_MIN_REQUEST + sizeof(uint16_t)]; /* with the CRC */
};

/* The reports that the host has asked for. */
extern uint8_t link_wanted;

/* The latest request. Its reply is built in the same place. */
extern struct frame link_frame;

uint16_t link_crc(uint16_t crc, const void *bytes, uint8_t length);

/* The length of the payload, once link_frame holds a whole and sound request. Until then, -1. */
int8_t link_receive(void);

/* Sends link_frame. If it has to wait for room, sampling goes on. */
void link_reply(uint8_t length);

/* Never waits: a report that finds no room is dropped and counted. */
void link_report(uint8_t code, const void *payload, uint8_t length);

#endif
