/* The model, and what becomes of its decisions. With no model in the build, these do nothing. */
#ifndef COUNTING_H
#define COUNTING_H

#include <stdbool.h>

#include "messages.h"

/* Applies the stored trims, if they are this model's. */
void counting_start(void);

/* A sample for one of the model's inputs, or a null pointer for one that was missed. A grasp adds to the
 * status's total at once, and reaches the log later. */
void counting_feed(uint8_t input, const int16_t *values, uint32_t tick);

/* Ends the grasp in progress, and takes new baselines. */
void counting_restart(void);

/* Takes one second from the time that grasps have been held, if there is one. */
bool counting_take_second(void);

/* Whether too many decisions since the last call were doubtful. */
bool counting_take_doubt(void);

/* Test vectors. While a check runs, the model is off the sensors and nothing reaches the log. */
extern struct check_reply counting_check_result;
void counting_begin_check(void);
void counting_end_check(void);

/* Each gives 0, or the reason to refuse. `bytes` is the length of the request's last field. */
uint8_t counting_check_samples(const struct check_samples_request *request, uint8_t bytes);
uint8_t counting_set_trims(const struct set_trims_request *request, uint8_t bytes);

#endif
