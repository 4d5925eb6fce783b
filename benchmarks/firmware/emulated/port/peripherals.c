/* The module `hardware`: the peripherals that the firmware calls at each sample. In C they cost few
   instructions of their own, and each spends the time that the real one is taken to need. */
#include <string.h>

#include "port.h"
#include "py/runtime.h"

enum {
    CONVERSION_US = 40,  /* about 35 is reported */
    I2C_DRIVER_US = 400, /* an assumption, for each transfer */
    NOTIFY_US = 240,     /* an assumption, for each packet */
    PINS = 49,
    BY_SELECT_LINES = 255, /* in place of a column: the pin is a multiplexer's output */
    BATTERY_UV = 1950000,
};

static uint16_t rows[1 << 20];
static uint32_t row_count, width, first_scan_us, scans;
static uint8_t levels[PINS], select_bits[PINS], columns[PINS]; /* columns count from 1; 0 is not wired */
static uint8_t selected;

typedef struct {
    mp_obj_base_t base;
    int number;
} pin_t;

static int number_of(mp_obj_t pin)
{
    return ((pin_t *)MP_OBJ_TO_PTR(pin))->number;
}

/* play(file, width, columns, select_bits): a row of codes for each scan of the first stream, and its wiring. */
static mp_obj_t play(size_t count, const mp_obj_t *arguments)
{
    const long size = read_file(mp_obj_str_get_str(arguments[0]));
    memcpy(rows, file_content, size);
    width = mp_obj_get_int(arguments[1]);
    row_count = size / 2 / width;
    memcpy(columns, mp_obj_str_get_str(arguments[2]), PINS);
    memcpy(select_bits, mp_obj_str_get_str(arguments[3]), PINS);
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_VAR(play_obj, 4, play);

static mp_obj_t pin_value(size_t count, const mp_obj_t *arguments)
{
    const int number = number_of(arguments[0]);
    if (count == 1)
        return MP_OBJ_NEW_SMALL_INT(levels[number]);
    levels[number] = mp_obj_is_true(arguments[1]);
    if (select_bits[number]) {
        selected = levels[number] ? selected | select_bits[number] : selected & ~select_bits[number];
        settling = true;
    }
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(pin_value_obj, 1, 2, pin_value);

static mp_obj_t read_u16(mp_obj_t pin)
{
    uint32_t column = columns[number_of(pin)];
    column = column == BY_SELECT_LINES ? selected + 1 : column;
    if (column == 1) {
        if (!scans++)
            first_scan_us = now_us();
        trace('C', 0, NULL, 0);
    }
    settling = false;
    spend_us(CONVERSION_US);
    return MP_OBJ_NEW_SMALL_INT(column ? rows[(scans - 1) % row_count * width + column - 1] << 4 : 0);
}
static MP_DEFINE_CONST_FUN_OBJ_1(read_u16_obj, read_u16);

static mp_obj_t read_uv(mp_obj_t pin)
{
    spend_us(CONVERSION_US);
    return MP_OBJ_NEW_SMALL_INT(BATTERY_UV);
}
static MP_DEFINE_CONST_FUN_OBJ_1(read_uv_obj, read_uv);

static mp_obj_t make_pin(const mp_obj_type_t *type, size_t count, size_t keywords, const mp_obj_t *arguments)
{
    pin_t *pin = mp_obj_malloc(pin_t, type);
    pin->number = mp_obj_get_int(arguments[0]);
    return MP_OBJ_FROM_PTR(pin);
}

static const mp_rom_map_elem_t pin_table[] = {
    {MP_ROM_QSTR(MP_QSTR_value), MP_ROM_PTR(&pin_value_obj)},
    {MP_ROM_QSTR(MP_QSTR_read_u16), MP_ROM_PTR(&read_u16_obj)},
    {MP_ROM_QSTR(MP_QSTR_read_uv), MP_ROM_PTR(&read_uv_obj)},
};
static MP_DEFINE_CONST_DICT(pin_methods, pin_table);
static MP_DEFINE_CONST_OBJ_TYPE(pin_type, MP_QSTR_Pin, MP_TYPE_FLAG_NONE, make_new, make_pin, locals_dict, &pin_methods);

static mp_buffer_info_t transfer(mp_obj_t data)
{
    mp_buffer_info_t buffer;
    mp_get_buffer_raise(data, &buffer, MP_BUFFER_READ);
    spend_us(I2C_DRIVER_US + (buffer.len + 3) * 45 / 2); /* nine bits a byte, at 400 kHz */
    return buffer;
}

/* An IMU's identity register reads as it should. All others read 1, which is a date and an IMU at rest. */
static mp_obj_t i2c_read(mp_obj_t address, mp_obj_t first, mp_obj_t into)
{
    const mp_buffer_info_t buffer = transfer(into);
    const int place = mp_obj_get_int(first);
    memset(buffer.buf, place == 0x75 ? 0x68 : place == 0x0F ? 0x69 : 1, buffer.len);
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_3(i2c_read_obj, i2c_read);

static mp_obj_t i2c_write(mp_obj_t address, mp_obj_t first, mp_obj_t data)
{
    transfer(data);
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_3(i2c_write_obj, i2c_write);

static mp_obj_t notify(mp_obj_t connection, mp_obj_t handle, mp_obj_t data)
{
    mp_buffer_info_t buffer;
    mp_get_buffer_raise(data, &buffer, MP_BUFFER_READ);
    trace('N', 0, buffer.buf, buffer.len);
    spend_us(NOTIFY_US);
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_3(notify_obj, notify);

static mp_obj_t nothing(size_t count, const mp_obj_t *arguments)
{
    return mp_const_empty_tuple;
}
static MP_DEFINE_CONST_FUN_OBJ_VAR(nothing_obj, 0, nothing);

static mp_obj_t first_scan(void)
{
    return MP_OBJ_NEW_SMALL_INT(first_scan_us);
}
static MP_DEFINE_CONST_FUN_OBJ_0(first_scan_obj, first_scan);

static mp_obj_t finish(void)
{
    system_call(CALL_EXIT, 0, 0, 0);
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_0(finish_obj, finish);

static const mp_rom_map_elem_t module_table[] = {
    {MP_ROM_QSTR(MP_QSTR_Pin), MP_ROM_PTR(&pin_type)},
    {MP_ROM_QSTR(MP_QSTR_call_at), MP_ROM_PTR(&call_at_obj)},
    {MP_ROM_QSTR(MP_QSTR_finish), MP_ROM_PTR(&finish_obj)},
    {MP_ROM_QSTR(MP_QSTR_first_scan_us), MP_ROM_PTR(&first_scan_obj)},
    {MP_ROM_QSTR(MP_QSTR_hide), MP_ROM_PTR(&hide_obj)},
    {MP_ROM_QSTR(MP_QSTR_i2c_read), MP_ROM_PTR(&i2c_read_obj)},
    {MP_ROM_QSTR(MP_QSTR_i2c_write), MP_ROM_PTR(&i2c_write_obj)},
    {MP_ROM_QSTR(MP_QSTR_lightsleep), MP_ROM_PTR(&lightsleep_obj)},
    {MP_ROM_QSTR(MP_QSTR_mark), MP_ROM_PTR(&mark_obj)},
    {MP_ROM_QSTR(MP_QSTR_nothing), MP_ROM_PTR(&nothing_obj)},
    {MP_ROM_QSTR(MP_QSTR_notify), MP_ROM_PTR(&notify_obj)},
    {MP_ROM_QSTR(MP_QSTR_play), MP_ROM_PTR(&play_obj)},
    {MP_ROM_QSTR(MP_QSTR_set_picoseconds), MP_ROM_PTR(&set_picoseconds_obj)},
    {MP_ROM_QSTR(MP_QSTR_stall), MP_ROM_PTR(&stall_obj)},
};
static MP_DEFINE_CONST_DICT(module_globals, module_table);
const mp_obj_module_t hardware_module = {{&mp_type_module}, (mp_obj_dict_t *)&module_globals};
MP_REGISTER_MODULE(MP_QSTR_hardware, hardware_module);
