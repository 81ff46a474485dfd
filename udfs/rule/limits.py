"""From a rule's catch to the advice: the buffer, and the cap on the change from last year."""

from udfs.checks import Check
from udfs.rule.forms import Stock, last_catch
from udfs.rule.worksheet import Line, Worksheet


def advised_catch(sheet: Worksheet, stock: Stock, of_rule: Line, level: float) -> Line:
    if stock.plan.buffer_after_cap:
        catch = _buffered(sheet, stock, _capped(sheet, stock, of_rule, of_rule, level))
    else:
        catch = _capped(sheet, stock, _buffered(sheet, stock, of_rule), of_rule, level)
    return sheet.add("advised_catch", catch.value, "t", str(catch), stock.advice_year)


def _buffered(sheet: Worksheet, stock: Stock, catch: Line) -> Line:
    if not stock.plan.buffer:
        return catch
    buffer = sheet.add("buffer", stock.plan.buffer)
    left_t = catch.value * (1 - buffer.value)
    return sheet.add("after_buffer", left_t, "t", f"{catch} × (1 − {buffer})")


def _capped(sheet: Worksheet, stock: Stock, catch: Line, of_rule: Line, level: float) -> Line:
    """A cap never opens a fishery that the rule closes, nor passes an overfishing limit."""
    plan, wanted_t = stock.plan, catch.value
    if not plan.has_cap:
        return catch
    before = last_catch(sheet, stock)
    if plan.max_increase is not None:
        rise = sheet.add("max_increase", plan.max_increase)
        most_t = min(catch.value, before.value * (1 + rise.value))
        catch = sheet.add("after_rise_cap", most_t, "t", f"min({catch}, {before} × (1 + {rise}))")
    if plan.max_decrease is not None:
        least_t = max(catch.value, before.value * (1 - plan.max_decrease))
        is_critical = level < stock.points.limit_point and not plan.cap_under_limit
        if least_t > catch.value and (of_rule.value == 0 or is_critical):
            cause = "the stock is under its limit" if of_rule.value else "the rule gives no catch"
            message = f"max_decrease would keep {least_t:,.1f} t. It is not applied: {cause}."
            stock.checks.append(Check("cap_lifted", "warn", message))
            return sheet.add("fall_cap_lifted", catch.value, "t", str(catch))
        fall = sheet.add("max_decrease", plan.max_decrease)
        formula = f"max({catch}, {before} × (1 − {fall}))"
        if of_rule.quantity == "overfishing_limit":
            least_t, formula = min(least_t, of_rule.value), f"min({formula}, {of_rule})"
        catch = sheet.add("after_fall_cap", least_t, "t", formula)
    if catch.value > of_rule.value:
        excess_t = catch.value - of_rule.value
        message = f"max_decrease holds the catch {excess_t:,.1f} t above the rule's."
        stock.checks.append(Check("cap_above_rule", "warn", message, effect_t=excess_t))
    if before.value == 0 and wanted_t > catch.value:
        message = "Last year's catch was zero, so max_increase allows none. Unset it to reopen."
        stock.checks.append(Check("cap_keeps_closed", "warn", message, effect_t=wanted_t))
    return catch
