/* seqcache mine: what the module would learn. */
#ifndef SC_MINE_H
#define SC_MINE_H

#include "cli/command.h"

extern const sc_command sc_mine_command;

#endif
