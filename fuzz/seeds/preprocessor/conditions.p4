#define FILE <core.p4>
#if defined(FILE) && (1 << 4) / 2 >= 0x8UL ? !defined X : -1 % ~0
#include FILE
#elif 010 == 0b1000 || 1 / 0
#error no
#else
#warning "perhaps"
#endif
#ifndef X
#line 7
#endif
