#pragma once
#define JOIN(a, b) a ## b
#define TEXT(x) #x
#define CALL(f, ...) f(0, ## __VA_ARGS__)
#define TWICE(x) x \
    x
#define SELF SELF + JOIN(SE, LF)
JOIN(8, w1) JOIN(, x) JOIN(<, <) TEXT("a\"" b) /* within */ CALL(JOIN, 1) CALL(g) // after
TWICE(TWICE(SELF)) __LINE__ __FILE__
#undef SELF
