/* `anneal-rows` with its defaults: 10,000 steps, temperature 1, cooling 0.99999. */
#include "harness.h"

static int count[27][10];

/* Replaces one digit by another in a cell's column and box; returns the change in energy. */
static inline int replace(int cell, int from, int to) {
    int delta = 0;
    for (int k = 1; k < 3; k++) {
        int *n = count[cell_units[cell][k]];
        delta += n[from]-- > 1 ? -1 : 1;
        delta += n[to]++ > 0 ? 1 : -1;
    }
    return delta;
}

static long solve(int *board) {
    int blanks[9][9], blank_count[9] = {0}, rows[9], row_count = 0, energy = 0;
    for (int r = 0; r < 9; r++) {
        int missing[9], n = 0, seen = 0;
        for (int c = 9 * r; c < 9 * r + 9; c++) {
            seen |= 1 << board[c];
            if (!board[c]) blanks[r][blank_count[r]++] = c;
        }
        for (int d = 1; d <= 9; d++)
            if (!(seen >> d & 1)) missing[n++] = d;
        shuffle(missing, n);
        for (int i = 0; i < blank_count[r]; i++) board[blanks[r][i]] = missing[i];
        if (blank_count[r] > 1) rows[row_count++] = r;
    }
    memset(count, 0, sizeof count);
    for (int c = 0; c < 81; c++) count[cell_units[c][1]][board[c]]++, count[cell_units[c][2]][board[c]]++;
    for (int u = 9; u < 27; u++)
        for (int d = 1; d <= 9; d++) energy += abs(count[u][d] - 1);

    double temperature = 1;
    long step = 0;
    for (; step < 10000 && energy && row_count; step++) {
        temperature *= 0.99999;
        int r = rows[below(row_count)], i = below(blank_count[r]), j = below(blank_count[r] - 1);
        int a = blanks[r][i], b = blanks[r][j + (j >= i)], x = board[a], y = board[b];
        int delta = replace(a, x, y);
        delta += replace(b, y, x);
        if (delta <= 0 || uniform() <= exp(-delta / temperature))
            board[a] = y, board[b] = x, energy += delta;
        else
            replace(a, y, x), replace(b, x, y);
    }
    return step;
}
