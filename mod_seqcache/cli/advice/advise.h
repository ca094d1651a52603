/* seqcache advise */
#ifndef SC_CLI_ADVICE_ADVISE_H
#define SC_CLI_ADVICE_ADVISE_H

#include "cli/common/command.h"

extern const sc_command sc_advise_command;

#endif
