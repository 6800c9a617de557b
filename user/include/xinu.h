#error "a user program cannot call the kernel: include <user.h>, or leave out --user"
