/* MicroPython on bare system calls. It runs run.py, writes text to stderr, and a trace of events to stdout. */
#include <setjmp.h>
#include <string.h>

#include "port.h"
#include "py/bc.h"
#include "py/builtin.h"
#include "py/compile.h"
#include "py/cstack.h"
#include "py/gc.h"
#include "py/mperrno.h"
#include "py/nativeglue.h"
#include "py/objfun.h"
#include "py/runtime.h"

enum { CURRENT_FOLDER = -100, IS_A_FOLDER = -21, STDOUT = 1, STDERR = 2 };

#ifdef __XTENSA__
enum { HEAP_BYTES = 16 << 20 }; /* never collected, since roots may lie in register windows */
const void *windowed_target, *windowed_table[64];
extern const char thunks[];
#else
enum { HEAP_BYTES = 256 << 10 };
#endif

static byte heap[HEAP_BYTES] __attribute__((aligned(16)));
static byte native_code[1 << 20] __attribute__((aligned(4096)));
size_t native_bytes;
byte file_content[2 << 20];

/* The ESP32 port moves native code out of the heap, to IRAM. */
void *commit_native(void *code, size_t size, void *relocations)
{
    void *place = memcpy(native_code + native_bytes, code, size);
    native_bytes += (size + 3) & ~3;
    return place;
}

long read_file(const char *path)
{
    const long file = system_call(CALL_OPENAT, CURRENT_FOLDER, (long)path, 0);
    if (file < 0)
        return file;
    const long size = system_call(CALL_READ, file, (long)file_content, sizeof file_content);
    system_call(CALL_CLOSE, file, 0, 0);
    return size;
}

mp_import_stat_t mp_import_stat(const char *path)
{
    const long size = read_file(path);
    return size >= 0 ? MP_IMPORT_STAT_FILE : size == IS_A_FOLDER ? MP_IMPORT_STAT_DIR : MP_IMPORT_STAT_NO_EXIST;
}

void mp_reader_new_file(mp_reader_t *reader, qstr name)
{
    mp_reader_new_mem(reader, file_content, read_file(qstr_str(name)), 0);
}

mp_lexer_t *mp_lexer_new_from_file(qstr name)
{
    mp_reader_t reader;
    mp_reader_new_file(&reader, name);
    return mp_lexer_new(name, reader);
}

/* `open` gives the whole content at once. */
static mp_obj_t open_whole(size_t count, const mp_obj_t *arguments, mp_map_t *keywords)
{
    const long size = read_file(mp_obj_str_get_str(arguments[0]));
    if (size < 0)
        mp_raise_OSError(MP_ENOENT);
    return mp_obj_new_bytes(file_content, size);
}
MP_DEFINE_CONST_FUN_OBJ_KW(mp_builtin_open_obj, 1, open_whole);

void mp_hal_stdout_tx_strn_cooked(const char *text, size_t size)
{
    system_call(CALL_WRITE, STDERR, (long)text, size);
}

void trace(char kind, uint32_t value, const void *data, size_t size)
{
    const uint32_t head[] = {kind, now_us(), value, size};
    system_call(CALL_WRITE, STDOUT, (long)head, sizeof head);
    if (size)
        system_call(CALL_WRITE, STDOUT, (long)data, size);
}

/* Every allocation is traced, also that of a large call frame, which a locked heap would put on the stack. */
void *__real_gc_alloc(size_t size, unsigned flags);
void *__wrap_gc_alloc(size_t size, unsigned flags)
{
    if (!hidden)
        trace('A', size, NULL, 0);
    return __real_gc_alloc(size, flags);
}

void __real_mp_setup_code_state(mp_code_state_t *frame, size_t count, size_t keywords, const mp_obj_t *arguments);
void __wrap_mp_setup_code_state(mp_code_state_t *frame, size_t count, size_t keywords, const mp_obj_t *arguments)
{
    if ((size_t)((byte *)frame - heap) < sizeof heap && !hidden) {
        const char *name = qstr_str(mp_obj_fun_get_name(frame->fun_bc));
        trace('F', 0, name, strlen(name));
    }
    __real_mp_setup_code_state(frame, count, keywords, arguments);
}

void gc_collect(void)
{
#ifndef __XTENSA__
    jmp_buf registers;
    setjmp(registers);
    gc_collect_start();
    gc_collect_root((void **)registers, (void **)MP_STATE_THREAD(stack_top) - (void **)registers);
    gc_collect_end();
#endif
}

void abort(void)
{
    for (;;)
        system_call(CALL_EXIT, 3, 0, 0);
}

void nlr_jump_fail(void *value)
{
    abort();
}

int puts(const char *text)
{
    return 0;
}

void _start(void)
{
#ifdef __XTENSA__
    /* The first three entries are objects, and the others functions. */
    for (int entry = 0; entry < 64; entry++)
        windowed_table[entry] = entry < 3 ? ((void **)&mp_fun_table)[entry] : thunks + 16 * entry;
#endif
    mp_cstack_init_with_sp_here(256 << 10);
    gc_init(heap, heap + sizeof heap);
    mp_init();
    nlr_buf_t handler;
    if (nlr_push(&handler) == 0) {
        mp_lexer_t *script = mp_lexer_new_from_file(qstr_from_str("run.py"));
        mp_parse_compile_execute(script, MP_PARSE_FILE_INPUT, mp_globals_get(), mp_globals_get());
        system_call(CALL_EXIT, 0, 0, 0);
    }
    mp_obj_print_exception(&mp_plat_print, handler.ret_val);
    system_call(CALL_EXIT, 1, 0, 0);
}
