/* `projection` with presolve = "singles", order = "shortest", restarts = 50, sweeps = 5000, tolerance = 1e-9. */
#include "harness.h"

/* One constraint: the live variables, each 9 * cell + digit - 1, that sum to one. */
typedef struct { int length, at[9]; } Simplex;

static void project(double *x, const Simplex *s) {
    double sorted[9], sum = 0, shift = 0;
    for (int i = 0; i < s->length; i++) {
        int j = i;
        for (; j > 0 && sorted[j - 1] < x[s->at[i]]; j--) sorted[j] = sorted[j - 1];
        sorted[j] = x[s->at[i]];
    }
    for (int k = 0; k < s->length; k++) {
        sum += sorted[k];
        if (sorted[k] > (sum - 1) / (k + 1)) shift = (sum - 1) / (k + 1);
    }
    for (int i = 0; i < s->length; i++) x[s->at[i]] = x[s->at[i]] > shift ? x[s->at[i]] - shift : 0;
}

/* The distinct constraints on the live variables, shortest first. */
static int constraints(const int *live, Simplex *out) {
    int n = 0;
    for (int length = 1; length <= 9; length++)
        for (int k = 0; k < 324; k++) {
            Simplex s = {0};
            for (int i = 0; i < 9; i++) {
                int cell = k < 243 ? unit_cells[k / 9][i] : k - 243, digit = k < 243 ? k % 9 : i;
                if (live[cell] >> (digit + 1) & 1) s.at[s.length++] = 9 * cell + digit;
            }
            int skip = s.length != length;
            for (int j = 0; j < n && !skip; j++) skip = !memcmp(&out[j], &s, sizeof s);
            if (!skip) out[n++] = s;
        }
    return n;
}

static long solve(int *board) {
    fill_singles(board);
    if (is_solved(board)) return 0;
    int live[81], earlier[51][81];
    for (int c = 0; c < 81; c++) live[c] = board[c] ? 0 : candidates(board, c);
    Simplex simplex[324];
    int n = constraints(live, simplex);
    double x[729] = {0}, before[729];
    long sweeps = 0;
    for (int start = 0; start <= 50; start++) {
        for (int k = 0; k < 5000; k++) {
            memcpy(before, x, sizeof x);
            for (int j = 0; j < n; j++) project(x, &simplex[j]);
            sweeps++;
            double moved = 0;
            for (int c = 0; c < 81; c++) {
                if (!live[c]) continue;
                int best = 0;
                for (int d = 0; d < 9; d++) {
                    double change = x[9 * c + d] - before[9 * c + d];
                    moved += change * change;
                    if (x[9 * c + d] > x[9 * c + best]) best = d;
                }
                board[c] = best + 1;
            }
            if (is_solved(board)) return sweeps;
            if (sqrt(moved) < 1e-9) break;
        }
        for (int j = 0; j < start; j++)
            if (!memcmp(earlier[j], board, sizeof earlier[j])) return sweeps;
        memcpy(earlier[start], board, sizeof earlier[start]);
        for (int v = 0; v < 729; v++) x[v] = live[v / 9] && board[v / 9] == v % 9 + 1;
    }
    return sweeps;
}
