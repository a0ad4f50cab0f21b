// Prints its directory and its argv between marks, so that a wrapper's own
// output cannot be taken for them.
#include <stdio.h>
#include <unistd.h>

int main(int argc, char **argv) {
	char dir[4096];
	dprintf(1, "<ran>%s", getcwd(dir, sizeof dir));
	for (int i = 0; i < argc; i++)
		dprintf(1, "%c%s", 0, argv[i]);
	dprintf(1, "</ran>");
	return 0;
}
