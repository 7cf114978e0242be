/* The decimal digits of a `double`, for `printf`. picolibc's own are the shortest that read back, so
 * they differ from other libraries' in `%.17g`, and where they are rounded a second time. */
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

/* As in picolibc's dtoa.h. The exponent is that of the first digit. */
enum { MINUS = 1, ZERO = 2, INFINITE = 4, NOT_A_NUMBER = 8 };
struct dtoa {
    int32_t exponent;
    uint8_t flags;
    char digits[];
};

#define BASE 1000000000
#define BASE_DIGITS 9
/* A `double` has at most 767 significant digits. */
#define MAX_LIMBS 87

/* Writes all digits of `mantissa` times 2 to the `power`, without the point, and counts them. */
static int expand(uint64_t mantissa, int power, char *digits) {
    uint32_t limbs[MAX_LIMBS] = {mantissa % BASE, mantissa / BASE};
    int used = 2, count = 0;
    /* To halve is to multiply by 5 and move the point. */
    for (int left = power < 0 ? -power : power; left > 0;) {
        uint64_t factor = 1, carry = 0;
        for (; left > 0 && factor < BASE / 5; left--) factor *= power < 0 ? 5 : 2;
        for (int at = 0; at < used; at++, carry /= BASE) {
            carry += limbs[at] * factor;
            limbs[at] = carry % BASE;
        }
        if (carry) limbs[used++] = carry;
    }
    while (used-- > 0) {
        for (uint32_t unit = BASE / 10; unit > 0; unit /= 10) {
            int digit = limbs[used] / unit % 10;
            if (digit || count) digits[count++] = '0' + digit;
        }
    }
    return count;
}

/* Whether the first `kept` of `count` digits are rounded up. A tie goes to the even one. */
static bool rounds_up(const char *digits, int count, int kept) {
    if (digits[kept] != '5') return digits[kept] > '5';
    for (int at = kept + 1; at < count; at++) {
        if (digits[at] != '0') return true;
    }
    return kept > 0 && digits[kept - 1] % 2;
}

/* Stores at most `max_digits`, and if `is_fixed` none past `max_decimals`. Returns how many. */
int __dtoa_engine(uint64_t bits, struct dtoa *result, int max_digits, bool is_fixed, int max_decimals) {
    uint64_t mantissa = bits & ((1UL << 52) - 1);
    int biased = bits >> 52 & 0x7FF;
    result->flags = bits >> 63 ? MINUS : 0;
    result->exponent = 0;
    if (biased == 0x7FF) {
        result->flags |= mantissa ? NOT_A_NUMBER : INFINITE;
        return 0;
    } else if (!biased && !mantissa) {
        result->flags |= ZERO;
        result->digits[0] = '0';
        return 1;
    }

    char digits[MAX_LIMBS * BASE_DIGITS];
    int power = (biased ? biased : 1) - 1075;
    int count = expand(mantissa | (uint64_t)(biased != 0) << 52, power, digits), kept = max_digits;
    result->exponent = count - 1 + (power < 0 ? power : 0);
    if (is_fixed && max_decimals < kept - result->exponent - 1) kept = max_decimals + result->exponent + 1;
    /* `fcvt` may ask to round before the point, and then wants a digit all the same. */
    if (is_fixed && max_decimals < 0 && kept < 1) kept = 1;
    if (kept < 0) return 0;

    if (kept >= count) {
        kept = count;
    } else if (rounds_up(digits, count, kept)) {
        while (kept > 0 && digits[kept - 1] == '9') kept--;
        if (kept == 0) {
            digits[kept++] = '0';
            result->exponent++;
        }
        digits[kept - 1]++;
    }
    memcpy(result->digits, digits, kept);
    return kept;
}
