"""Booting an image under QEMU, and talking to it."""
