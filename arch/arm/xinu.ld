/* Where everything goes in memory. docs/architecture.md draws the map. */
ENTRY(reset_entry)
EXTERN(__aeabi_idiv0)

SECTIONS
{
    /* The 64 KiB below stay unmapped, to catch null pointers. */
    . = 0x10000;
    image_start = .;
    PROVIDE(text = .);
    PROVIDE(start = .);

    .text : {
        image_vectors = .;
        KEEP(*(.vectors))
        image_checks_code = .;
        *checks-kernel.a:*(.text .text.*)
        image_checks_code_end = .;
        . += 4; /* or gdb might call the next function by this name */
        *kernel.a:*(.text .text.*)
        image_kernel_code_end = .;
        *(EXCLUDE_FILE(*libgcc.a:*) .text EXCLUDE_FILE(*libgcc.a:*) .text.*)
        image_program_code_end = .;
        *(.text .text.*)
        image_code_end = .;
    }
    PROVIDE(etext = .);
    .rodata : { *(.rodata .rodata.*) }
    .ARM.exidx : { *(.ARM.exidx*) }
    . = ALIGN(4096);
    image_read_only_end = .;

    /* These come first, so that an overflow runs into read-only memory. */
    .stacks (NOLOAD) : {
        *(.null_stack)
        *(.trap_stack)
    }

    /* The sanitizers' tables, where no overrun of a variable can reach them. */
    .sanitize : ALIGN(4096) {
        sanitize_units = .;
        *(.sanitize_units)
        sanitize_units_end = .;
        *(.sanitize)
    }

    /*
     * The program's variables end .data and begin .bss, and an unmapped page follows.
     * So an index past the end of a global array never reaches the kernel's tables.
     */
    .data : ALIGN(4096) {
        PROVIDE(data = .);
        *kernel.a:*(.data .data.*)
        *(.data .data.*)
        PROVIDE(edata = .);
    }

    .bss : ALIGN(8) {
        image_bss = .;
        PROVIDE(bss = .);
        EXCLUDE_FILE(*kernel.a:*) *(.bss .bss.* COMMON)
        . = ALIGN(4096);
        image_variables_guard = .;
        . += 4096;
        *(SORT_BY_ALIGNMENT(.bss) .bss.* COMMON)
        . = ALIGN(8);
        PROVIDE(ebss = .);
    }
    image_end = .;
    PROVIDE(end = .);
    PROVIDE(_end = .);

    /* A build id, which some linkers add unasked, would move the vectors. */
    /DISCARD/ : { *(.note .note.*) }
}
ASSERT(image_vectors == image_start, "the vectors must open the image")
