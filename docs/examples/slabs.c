/* Each MPI rank pipes its own slab of every snapshot to a sketch. Rank 0 then merges them. */
#include <math.h>
#include <mpi.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

enum { STEPS = 200, POINTS = 10001 };

static void check(int ok, const char *what) {
    if (!ok) {
        fprintf(stderr, "slabs: %s failed\n", what);
        MPI_Abort(MPI_COMM_WORLD, 1);
    }
}

int main(int argc, char **argv) {
    int rank, ranks;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    signal(SIGPIPE, SIG_IGN); /* so that a failed write is an error, not the end */

    int first = rank * POINTS / ranks, width = (rank + 1) * POINTS / ranks - first;
    char command[256];
    snprintf(command, sizeof command,
             "matsketch sketch --raw f64 --width %d --col-offset %d --shape %d,%d --rank 10 --threads 1 -q -o slab%d.sketch",
             width, first, STEPS, POINTS, rank);
    FILE *sketch = popen(command, "w");
    double *slab = malloc(width * sizeof *slab);
    check(sketch && slab, "starting");

    for (int t = 0; t < STEPS; t++) {
        for (int j = 0; j < width; j++) {
            double x = 6.0 * (first + j) / POINTS;
            slab[j] = sin(x - t / 20.0) / (2 + cos(x + t / 50.0));
        }
        check(fwrite(slab, sizeof *slab, width, sketch) == (size_t)width, "writing");
    }
    free(slab);
    check(pclose(sketch) == 0, "sketching");

    MPI_Barrier(MPI_COMM_WORLD);
    if (rank == 0) {
        snprintf(command, sizeof command, "matsketch merge $(seq -f slab%%g.sketch 0 %d) -o run.sketch", ranks - 1);
        check(system(command) == 0, "merging");
    }
    return MPI_Finalize();
}
