/* `anneal-weighted` with its defaults and presolve = "singles". */
#include "harness.h"

static int count[27][10];

/* Replaces one digit by another in a cell's three units; returns the change in cost. */
static inline int replace(int cell, int from, int to) {
    int delta = 0;
    for (int k = 0; k < 3; k++) {
        int *n = count[cell_units[cell][k]];
        delta -= (n[from] != 1) + (n[to] != 1);
        n[from]--, n[to]++;
        delta += (n[from] != 1) + (n[to] != 1);
    }
    return delta;
}

/* Draws an index in proportion to its weight, leaving out `skip`. */
static inline int draw(const double *weight, int n, double total, int skip) {
    double u = uniform() * total;
    int last = 0;
    for (int i = 0; i < n && u >= 0; i++)
        if (i != skip) u -= weight[i], last = i;
    return last;
}

static long solve(int *board) {
    fill_singles(board);
    int blanks[81], digits[81], placed[10] = {0}, n = 0, m = 0, cost = 0;
    for (int c = 0; c < 81; c++) {
        placed[board[c]]++;
        if (!board[c]) blanks[n++] = c;
    }
    for (int d = 1; d <= 9; d++)
        for (int i = placed[d]; i < 9; i++) digits[m++] = d;
    shuffle(digits, m);
    for (int i = 0; i < n; i++) board[blanks[i]] = digits[i];
    memset(count, 0, sizeof count);
    for (int c = 0; c < 81; c++)
        for (int k = 0; k < 3; k++) count[cell_units[c][k]][board[c]]++;
    for (int u = 0; u < 27; u++)
        for (int d = 1; d <= 9; d++) cost += count[u][d] != 1;

    const double exp_of[4] = {1, exp(1), exp(2), exp(3)};
    double temperature = 200, weight[81], total = 0;
    long step = 0;
    for (int stale = 1; step < 200000 && cost && n > 1;) {
        if (stale) total = 0;
        for (int i = 0; stale && i < n; i++) {
            int c = blanks[i], clashes = 0;
            for (int k = 0; k < 3; k++) clashes += count[cell_units[c][k]][board[c]] > 1;
            total += weight[i] = exp_of[clashes];
        }
        int i = draw(weight, n, total, -1), j = draw(weight, n, total - weight[i], i);
        int a = blanks[i], b = blanks[j], x = board[a], y = board[b], delta = 0;
        if (x != y) delta = replace(a, x, y), delta += replace(b, y, x);
        stale = x != y && (delta <= 0 || uniform() <= exp(-delta / temperature));
        if (stale)
            board[a] = y, board[b] = x, cost += delta;
        else if (x != y)
            replace(a, y, x), replace(b, x, y);
        if (++step % 50 == 0) temperature *= 0.99;
        if (step == 100000) temperature = 200;
    }
    return step;
}
