/* The button's gestures. It signals as each length of hold is reached, and acts when it is let go. */
#ifndef BUTTON_H
#define BUTTON_H

#include <stdbool.h>

void button_start(void);

/* Call on every turn of the loop. */
void button_watch(bool is_beat);

#endif
