/* A user program: code from USER_BASE (arch/space.h), and data from the next page. */
ENTRY(_start)

SECTIONS
{
    . = 0x24000000;
    .text : {
        *(EXCLUDE_FILE(*user.a:*) .text EXCLUDE_FILE(*user.a:*) .text.*)
        user_library_start = .;
        *(.text .text.*)
    }
    .rodata : { *(.rodata .rodata.*) }
    .ARM.exidx : { *(.ARM.exidx*) }

    . = ALIGN(4096);
    .data : {
        /* The sanitizers come first, where no overrun of a variable can reach them. */
        sanitize_units = .;
        *(.sanitize_units)
        sanitize_units_end = .;
        *(.sanitize)
        *sanitize-user.a:*(.data .data.* .bss .bss.*)
        *(.data .data.*)
    }
    .bss : { *(.bss .bss.* COMMON) }
    user_heap_start = .;
    /DISCARD/ : { *(.note .note.*) }
}
