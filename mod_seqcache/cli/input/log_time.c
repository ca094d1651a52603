#include "cli/input/log_time.h"

#define NO_TIME 0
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

static int64_t leap_days_through(int64_t year)
{
    return year / 4 - year / 100 + year / 400;
}

/* apr_time_exp_gmt_get would do, but takes the 40th of a month. Returns -1 for such a date. */
static int64_t days_since_epoch(int64_t year, int64_t month, int64_t day)
{
    static const int before[MONTHS + 1] = {0,   31,  59,  90,  120, 151, 181,
                                           212, 243, 273, 304, 334, 365};
    if (month < 1 || month > MONTHS || day < 1) {
        return -1;
    }
    int64_t leap_day = leap_days_through(year) - leap_days_through(year - 1);
    if (day > before[month] - before[month - 1] + (month == 2 ? leap_day : 0)) {
        return -1;
    }
    return (year - EPOCH_YEAR) * before[MONTHS] + leap_days_through(year - 1) -
           leap_days_through(EPOCH_YEAR - 1) + before[month - 1] + (month > 2 ? leap_day : 0) +
           day - 1;
}

static sc_time calendar_time(const sc_log_format *format, const sc_log_values *values)
{
    int64_t days = days_since_epoch(full_year(part(format, values, SC_LOG_YEAR, ASSUMED_YEAR)),
                                    values->numbers[SC_LOG_MONTH], values->numbers[SC_LOG_DAY]);
    int64_t hour_by_halves = part(format, values, SC_LOG_HOUR_OF_12, 0) % HOURS_IN_HALF_A_DAY +
                             part(format, values, SC_LOG_HALF_OF_DAY, 0) * HOURS_IN_HALF_A_DAY;
    sc_time hours = part(format, values, SC_LOG_HOUR, hour_by_halves) * SC_HOUR;
    sc_time minutes = part(format, values, SC_LOG_MINUTE, 0) * SC_MINUTE;
    int64_t second = part(format, values, SC_LOG_SECOND, 0);
    if (days < 0 || hours >= SC_DAY || minutes >= SC_HOUR || second > LEAP_SECOND) {
        return NO_TIME;
    }
    /* The epoch itself, where made-up logs like to start, must be a time too. */
    sc_time time =
        days * SC_DAY + hours + minutes + second * SC_SECOND - part(format, values, SC_LOG_ZONE, 0);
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
