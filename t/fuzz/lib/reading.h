/* What holds for the command's input, be it a log or a trace. */
#ifndef SC_FUZZ_READING_H
#define SC_FUZZ_READING_H

#include "cli/input/input.h"
#include "cli/input/layout/facts.h"

/* Returns the path of a file in memory, which has this content until the next call. */
const char *file_of(sc_span content);

void check_facts(const sc_facts *facts, sc_span line);

/* Reads the file to its end, as `seqcache replay` does. */
void check_input(const sc_input_settings *settings, const char *path);

#endif
