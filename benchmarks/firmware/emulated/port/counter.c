/* Runs the RV32 interpreter on Unicorn, and counts its instructions: counter INTERPRETER
   It runs on this computer. A hook in Python, for each block of instructions, would be far too slow. */
#include <elf.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unicorn/unicorn.h>
#include <unistd.h>

#include "calls.h"

enum { MEMORY_BYTES = 32 << 20, CALL_FROM_USER = 8, CALL_FROM_MACHINE = 11 };

static char memory[MEMORY_BYTES] __attribute__((aligned(4096)));
static struct {
    uint16_t bytes, instructions;
} blocks[MEMORY_BYTES / 2]; /* by address */
static uint64_t instructions, picoseconds, each_ps;
static int counting;

static void on_block(uc_engine *engine, uint64_t address, uint32_t size, void *unused)
{
    if (!counting)
        return;
    __auto_type block = &blocks[address / 2];
    if (block->bytes != size) {
        block->bytes = size;
        block->instructions = 0;
        for (uint64_t at = address; at < address + size; at += (memory[at] & 3) == 3 ? 4 : 2)
            block->instructions++;
    }
    instructions += block->instructions;
    picoseconds += block->instructions * each_ps;
}

static int32_t argument(uc_engine *engine, int name)
{
    int32_t value;
    uc_reg_read(engine, name, &value);
    return value;
}

static int32_t or_error(long result)
{
    return result < 0 ? -errno : result;
}

static int32_t serve(int32_t number, int32_t first, int32_t second, int32_t third)
{
    switch (number) {
    case CALL_OPENAT: return or_error(open(memory + second, O_RDONLY));
    case CALL_CLOSE: return or_error(close(first));
    case CALL_READ: return or_error(read(first, memory + second, third));
    case CALL_WRITE: return fwrite(memory + second, 1, third, first == STDOUT_FILENO ? stdout : stderr);
    case CALL_INSTRUCTIONS: return instructions / 1000;
    case CALL_MICROSECONDS: return picoseconds / 1000000;
    case CALL_SET_PICOSECONDS: return each_ps = first;
    case CALL_SET_COUNTING: return counting = first;
    case CALL_EXIT: exit(first);
    }
    fprintf(stderr, "unknown system call %d\n", number);
    exit(2);
}

static void on_trap(uc_engine *engine, uint32_t cause, void *unused)
{
    if (cause != CALL_FROM_USER && cause != CALL_FROM_MACHINE) {
        fprintf(stderr, "trap %u at %x\n", cause, argument(engine, UC_RISCV_REG_PC));
        exit(2);
    }
    const int32_t result = serve(argument(engine, UC_RISCV_REG_A7), argument(engine, UC_RISCV_REG_A0),
                                 argument(engine, UC_RISCV_REG_A1), argument(engine, UC_RISCV_REG_A2));
    uc_reg_write(engine, UC_RISCV_REG_A0, &result);
}

/* link.ld puts everything in one segment, which is the file's last. Gives the address to start at. */
static uint32_t load(const char *path)
{
    const int file = open(path, O_RDONLY);
    Elf32_Ehdr head;
    Elf32_Phdr segment;
    if (pread(file, &head, sizeof head, 0) <= 0 ||
        pread(file, &segment, sizeof segment, head.e_phoff + (head.e_phnum - 1) * sizeof segment) <= 0 ||
        pread(file, memory + segment.p_vaddr, segment.p_filesz, segment.p_offset) <= 0) {
        perror(path);
        exit(2);
    }
    return head.e_entry;
}

int main(int count, char **arguments)
{
    const uint32_t entry = load(arguments[1]), stack = MEMORY_BYTES - 64;
    uc_engine *engine;
    uc_hook hook;
    uc_open(UC_ARCH_RISCV, UC_MODE_RISCV32, &engine);
    uc_mem_map_ptr(engine, 0, MEMORY_BYTES, UC_PROT_ALL, memory);
    uc_reg_write(engine, UC_RISCV_REG_SP, &stack);
    uc_hook_add(engine, &hook, UC_HOOK_BLOCK, on_block, NULL, 1, 0);
    uc_hook_add(engine, &hook, UC_HOOK_INTR, on_trap, NULL, 1, 0);
    fprintf(stderr, "%s\n", uc_strerror(uc_emu_start(engine, entry, 1, 0, 0)));
    return 2;
}
