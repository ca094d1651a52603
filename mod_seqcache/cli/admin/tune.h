/* `seqcache tune`: shows and changes the settings of a running server. */
#ifndef SC_CLI_ADMIN_TUNE_H
#define SC_CLI_ADMIN_TUNE_H

#include "cli/common/command.h"

extern const sc_command sc_tune_command;

#endif
