"""The host side of Vexin: building programs, and running them under QEMU."""
