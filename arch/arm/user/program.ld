/* A user program: code from USER_BASE (arch/space.h), and data from the next page. */
ENTRY(_start)

SECTIONS
{
    . = 0x24000000;
    .text : { *(.text .text.*) }
    .rodata : { *(.rodata .rodata.*) }
    .ARM.exidx : { *(.ARM.exidx*) }

    . = ALIGN(4096);
    .data : { *(.data .data.*) }
    .bss : { *(.bss .bss.* COMMON) }
}
