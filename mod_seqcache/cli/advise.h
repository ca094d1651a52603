/* seqcache advise */
#ifndef SC_ADVISE_COMMAND_H
#define SC_ADVISE_COMMAND_H

#include "cli/command.h"

extern const sc_command sc_advise_command;

#endif
