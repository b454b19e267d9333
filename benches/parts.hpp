// The parts of the benchmark. Each prints a table.
#pragma once

void steps(), drift(), large(), sweep(), tail();
void adaptive(), smoothing();
void solves(), growth();
