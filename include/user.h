#error "<user.h> is for a user program: add --user, or include <xinu.h>"
