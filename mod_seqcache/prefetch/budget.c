#include "prefetch/budget.h"

#include <math.h>

/* Credit can be saved up to the allowance of about this long, or on a quiet site for a few pages.
 */
#define SAVING_TIME (3 * SC_MINUTE)
#define PAGES_SAVED_UP 16
#define MISSES_BORROWED 12

/* A busy site need not save up more than this before it spends freely. */
#define PLENTY_OF_PAGES 64

/* What would have been spent is an estimate, so a little of the budget is left unused. */
#define SAFETY 0.96

#define MISSES_IN_USUAL_COST 50
#define CHOOSINESS_STEP 0.01
#define LEAST_CHOOSY (-4.0)
#define MOST_CHOOSY 4.0

/* How much choosier an empty purse makes us than a full one, at once. */
#define CHOOSINESS_SWING 1.0

static double most_credit(const sc_budget *budget)
{
    return SC_MAX(budget->allowance, PAGES_SAVED_UP * budget->usual_cost) + 1;
}

/* From 0.5 when there is no credit to -0.5 when there is plenty. */
static double shortage(const sc_budget *budget)
{
    double plenty = SC_MIN(most_credit(budget), PLENTY_OF_PAGES * budget->usual_cost + 1);
    return 0.5 - SC_CLAMP(budget->credit / plenty, 0, 1);
}

/* Choosiness settles where the credit is neither used up nor lost to its cap. The budget then goes
 * to the best fetches over time, and not to the first that come. */
void sc_budget_earn(sc_budget *budget, double share, uint32_t cost, sc_time now)
{
    double elapsed = (double)SC_MAX(now - budget->updated_at, 0);
    budget->updated_at = now;
    budget->allowance = budget->allowance * exp(-elapsed / SAVING_TIME) + share * cost;
    budget->misses = SC_MIN(budget->misses + 1, MISSES_IN_USUAL_COST);
    budget->usual_cost += (cost - budget->usual_cost) / budget->misses;
    budget->credit = SC_MIN(budget->credit + (1 + SAFETY * share) * cost, most_credit(budget));

    double choosiness = budget->choosiness + CHOOSINESS_STEP * shortage(budget);
    budget->choosiness = SC_CLAMP(choosiness, LEAST_CHOOSY, MOST_CHOOSY);
}

void sc_budget_spend(sc_budget *budget, double cost)
{
    budget->credit -= cost;
}

bool sc_budget_wants(const sc_budget *budget, double chance)
{
    const double starting_choosiness = -1;
    double odds =
        exp(starting_choosiness + budget->choosiness + CHOOSINESS_SWING * shortage(budget));
    return chance >= odds / (1 + odds);
}

/* Half the cap will do for a page that costs more. */
bool sc_budget_affords(const sc_budget *budget, uint32_t cost, double share)
{
    return budget->credit + MISSES_BORROWED * share * cost >= SC_MIN(cost, most_credit(budget) / 2);
}
