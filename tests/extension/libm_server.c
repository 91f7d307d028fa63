/* Reads three doubles at a time: a function's number and its arguments. Writes the value. */
#include <math.h>
#include <unistd.h>

int main(void) {
    double in[3], out;
    while (read(0, in, sizeof in) == sizeof in) {
        out = in[0] == 0 ? exp(in[1]) : in[0] == 1 ? log(in[1]) : in[0] == 2 ? log1p(in[1]) : pow(in[1], in[2]);
        if (write(1, &out, sizeof out) != sizeof out) return 1;
    }
}
