// mixed32 is a 64-bit program that makes one of the calls in entry32.h.
//
// cc: -fno-pie -no-pie
#include "entry32.h"

int main(int argc, char **argv) { return attempt(*argv[1]) < 0; }
