#include "cli/input/log_time.h"

#include <apr_time.h>

#define NO_TIME 0
#define NO_DATE (-1)
#define TM_FIRST_YEAR 1900
#define SHORTEST_MONTH 28 /* days */
#define EPOCH_YEAR 1970
#define MONTHS 12
#define HOURS_IN_HALF_A_DAY 12
#define LEAP_SECOND 60

/* For a format without the year: one in which every date exists. */
#define ASSUMED_YEAR 2000

static int64_t part(const sc_log_format *format, const sc_log_values *values, sc_log_role role,
                    int64_t if_absent)
{
    return format->by_role[role] == NULL ? if_absent : values->numbers[role];
}

static int64_t full_year(int64_t year)
{
    return year >= 100 ? year : year + (year >= EPOCH_YEAR % 100 ? 1900 : 2000);
}

/* APR refuses what lies before 1970, and counts on past the end of a month. */
static sc_time midnight(int64_t year, int64_t month, int64_t day)
{
    apr_time_exp_t date = {.tm_year = (apr_int32_t)(year - TM_FIRST_YEAR),
                           .tm_mon = (apr_int32_t)(month - 1),
                           .tm_mday = (apr_int32_t)day};
    apr_time_t time;
    return apr_time_exp_get(&time, &date) == APR_SUCCESS ? time : NO_DATE;
}

static sc_time start_of_date(int64_t year, int64_t month, int64_t day)
{
    if (month < 1 || month > MONTHS || day < 1) {
        return NO_DATE;
    }
    sc_time start = midnight(year, month, day);
    bool is_in_month =
        day <= SHORTEST_MONTH || start < midnight(year + month / MONTHS, month % MONTHS + 1, 1);
    return is_in_month ? start : NO_DATE;
}

static sc_time calendar_time(const sc_log_format *format, const sc_log_values *values)
{
    sc_time date = start_of_date(full_year(part(format, values, SC_LOG_YEAR, ASSUMED_YEAR)),
                                 values->numbers[SC_LOG_MONTH], values->numbers[SC_LOG_DAY]);
    int64_t hour_by_halves = part(format, values, SC_LOG_HOUR_OF_12, 0) % HOURS_IN_HALF_A_DAY +
                             part(format, values, SC_LOG_HALF_OF_DAY, 0) * HOURS_IN_HALF_A_DAY;
    sc_time hours = part(format, values, SC_LOG_HOUR, hour_by_halves) * SC_HOUR;
    sc_time minutes = part(format, values, SC_LOG_MINUTE, 0) * SC_MINUTE;
    int64_t second = part(format, values, SC_LOG_SECOND, 0);
    if (date == NO_DATE || hours >= SC_DAY || minutes >= SC_HOUR || second > LEAP_SECOND) {
        return NO_TIME;
    }
    /* The epoch itself, where made-up logs like to start, must be a time too. */
    sc_time time =
        date + hours + minutes + second * SC_SECOND - part(format, values, SC_LOG_ZONE, 0);
    return SC_MAX(time, 1);
}

sc_time sc_log_time(const sc_log_format *format, const sc_log_values *values)
{
    const sc_log_field *epoch = format->by_role[SC_LOG_EPOCH];
    sc_time time =
        epoch != NULL ? SC_MAX(values->numbers[SC_LOG_EPOCH], 1) : calendar_time(format, values);
    bool is_in_whole_seconds = epoch == NULL || epoch->unit == SC_SECOND;
    if (time == NO_TIME || !is_in_whole_seconds) {
        return time;
    }
    return time + part(format, values, SC_LOG_FRACTION, 0);
}
