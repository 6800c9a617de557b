"""Building the kernel and programs into a bootable image."""
