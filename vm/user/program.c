/* Reading an ELF file. Nothing in it is believed until it has been checked. */
#include "vm/user/program.h"

#include <arch/fill.h>
#include <arch/user_mode.h>
#include <string.h>

#include "vm/vm.h"

#define ELF_MAGIC        "\177ELF"
#define ELF_32_BIT_SMALL "\1\1" /* 32 bits, the small end first */
#define ELF_EXECUTABLE   2

#define SEGMENT_LOAD     1
#define SEGMENT_DYNAMIC  2
#define SEGMENT_STACK    0x6474E551
#define SEGMENT_WRITABLE 2

struct elf_header {
    char magic[4], layout[2], padding[10];
    uint16 type, machine;
    uint32 version, entry, segments_offset, sections_offset, flags;
    uint16 header_size, segment_size, segment_count;
    uint16 section_size, section_count, names_section;
};

struct elf_segment {
    uint32 type, offset, address, physical_address;
    uint32 file_size, memory_size, flags, alignment;
};

const struct program_file *program_find(const char *name)
{
    for (const struct program_file *file = program_files; file->name != NULL; file++) {
        if (strcmp(file->name, name) == 0)
            return file;
    }
    return NULL;
}

static bool8 holds(const struct program_file *file, uint32 offset, uint32 size)
{
    return offset <= file->size && size <= file->size - offset;
}

static uintptr page_after(uintptr end)
{
    return (end + PAGE_SIZE - 1) & -PAGE_SIZE;
}

/* Segments must come in address order, the read-only ones on pages of their own. */
static const char *add_segment(const struct program_file *file,
                               const struct elf_segment *segment,
                               struct program *program)
{
    bool8 writable = (segment->flags & SEGMENT_WRITABLE) != 0;

    if (segment->file_size > segment->memory_size ||
        (segment->file_size > 0 && !holds(file, segment->offset, segment->file_size)))
        return "malformed ELF file: a segment is cut short";
    if (segment->address < USER_BASE || segment->address > HIGHEST_HEAP_END ||
        segment->memory_size > HIGHEST_HEAP_END - segment->address)
        return "malformed ELF file: a segment lies outside the user's addresses";
    if (segment->address < program->heap_start ||
        (writable ? segment->address < program->data_start
                  : program->heap_start > program->data_start))
        return "malformed ELF file: its segments overlap, or data comes before code";
    if (program->segment_count == PROGRAM_SEGMENTS)
        return "malformed ELF file: too many segments";

    program->segments[program->segment_count++] = (struct segment){
        segment->address, file->bytes + segment->offset, segment->file_size};
    program->heap_start = segment->address + segment->memory_size;
    if (!writable)
        program->data_start = page_after(program->heap_start);
    return NULL;
}

static const char *read_segment(const struct program_file *file, uint32 offset,
                                struct program *program)
{
    struct elf_segment segment;

    memcpy(&segment, file->bytes + offset, sizeof segment); /* it may be unaligned */
    if (segment.type == SEGMENT_DYNAMIC)
        return "the ELF file needs a dynamic linker";
    if (segment.memory_size == 0)
        return NULL;
    if (segment.type == SEGMENT_STACK) {
        if (segment.memory_size > TABLE_SPAN)
            return "the ELF file asks for a stack above 1M";
        program->stack_pages = page_after(segment.memory_size) / PAGE_SIZE;
    }
    return segment.type == SEGMENT_LOAD ? add_segment(file, &segment, program) : NULL;
}

const char *program_read(const struct program_file *file, struct program *program)
{
    struct elf_header header;

    if (!holds(file, 0, sizeof header) ||
        memcmp(file->bytes, ELF_MAGIC, sizeof header.magic) != 0)
        return "malformed ELF file: it has no ELF header";
    memcpy(&header, file->bytes, sizeof header);
    if (memcmp(header.layout, ELF_32_BIT_SMALL, sizeof header.layout) != 0 ||
        header.machine != USER_ELF_MACHINE || header.type != ELF_EXECUTABLE)
        return "the ELF file is not an executable for this processor";
    if (header.segment_size != sizeof(struct elf_segment) ||
        !holds(file, header.segments_offset,
               header.segment_count * header.segment_size))
        return "malformed ELF file: its table of segments is cut short";

    *program = (struct program){.name = file->name,
                                .entry = header.entry,
                                .data_start = USER_BASE,
                                .heap_start = USER_BASE,
                                .stack_pages = page_after(USER_STACK) / PAGE_SIZE};
    for (uint32 i = 0; i < header.segment_count; i++) {
        const char *problem = read_segment(
            file, header.segments_offset + i * header.segment_size, program);

        if (problem != NULL)
            return problem;
    }
    if (header.entry < USER_BASE || header.entry >= program->data_start ||
        header.entry % sizeof(uint32) != 0)
        return "malformed ELF file: its entry point is not in its code";
    if (program->heap_start < program->data_start)
        program->heap_start = program->data_start;
    program->heap_start = (program->heap_start + sizeof(uint64) - 1) & -sizeof(uint64);
    return NULL;
}

bool8 program_fill(const struct program *program, uintptr page, byte *frame)
{
    bool8 loaded = FALSE;

    fill_words(frame, 0, PAGE_SIZE);
    for (int32 i = 0; i < program->segment_count; i++) {
        const struct segment *segment = &program->segments[i];
        uintptr start = segment->address > page ? segment->address : page;
        uintptr end = segment->address + segment->size;

        end = end < page + PAGE_SIZE ? end : page + PAGE_SIZE;
        if (start < end) {
            memcpy(frame + (start - page), segment->bytes + (start - segment->address),
                   end - start);
            loaded = TRUE;
        }
    }
    return loaded;
}
