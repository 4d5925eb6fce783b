#include "settings.h"

#include <string.h>

#include "layout.h"
#include "log.h"

struct settings_record settings;

static uint8_t copy_in_use(void)
{
    uint8_t copy;
    storage_read(ADDRESS_OF(settings_in_use), &copy, 1);
    return copy & 1;
}

void settings_save(void)
{
    const uint8_t other = !copy_in_use();
    storage_write(ADDRESS_OF(settings[other]), &settings, sizeof settings);
    storage_write(ADDRESS_OF(settings_in_use), &other, 1);
}

bool settings_load_all(void)
{
    uint16_t mark;
    storage_read(ADDRESS_OF(mark), &mark, sizeof mark);
    if (mark != LAYOUT_MARK) {
        memset(&settings, 0, sizeof settings);
        settings_save();
        log_format();
        mark = LAYOUT_MARK;
        storage_write(ADDRESS_OF(mark), &mark, sizeof mark);
    }
    storage_read(ADDRESS_OF(settings[copy_in_use()]), &settings, sizeof settings);
    if (settings.quiet_from > 23 || settings.quiet_to > 23)
        settings.quiet_from = settings.quiet_to = 0;
    if (settings.side > PROTOCOL_SIDE_RIGHT)
        settings.side = PROTOCOL_SIDE_UNKNOWN;
    return log_load();
}
