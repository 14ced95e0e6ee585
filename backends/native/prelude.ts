/**
 * The C that every kernel starts with. It needs no header, which would take longer to parse than
 * the kernel does to compile. `V` is what a sweep or a list computes with: the processor's widest
 * vector, or one number. `REAL` is defined before it, `SWEEP` in a sweep, and `HALVES` in f16.
 */
export const PRELUDE = `
typedef unsigned long long Address;
typedef unsigned short Half;
#define INLINE static inline __attribute__((always_inline))
#define PICK(single, twice) __builtin_choose_expr(sizeof(REAL) == 4, single, twice)
#define BITS(type, value) ({ union { __typeof__(value) from; type to; } bits = { value }; bits.to; })

#ifdef SWEEP
  #if defined(__AVX512F__)
    #define WIDTH 64
  #elif defined(__AVX__)
    #define WIDTH 32
  #else
    #define WIDTH 16
  #endif
  #define LANES ((int)(WIDTH / sizeof(REAL)))
  typedef REAL V __attribute__((vector_size(WIDTH), aligned(2), may_alias));
  typedef WORD Words __attribute__((vector_size(WIDTH)));
  typedef double Sum __attribute__((vector_size(8 * LANES)));
  #define SPLAT(value) ((value) - (V){0})
  #define SELECT(condition, a, b) ((V)((Words)(condition) & (Words)(a) | ~(Words)(condition) & (Words)(b)))
  #define CONDITION __typeof__((V){0} < (V){0})
  #define EACH_LANE for (int lane = 0; lane < LANES; lane++)
  #define WIDEN(value) __builtin_convertvector(value, Sum)
  #define TOTAL(sum) ({ double total = 0; EACH_LANE total += sum[lane]; total; })
#else
  typedef REAL V;
  typedef WORD Words;
  typedef double Sum;
  #define SPLAT(value) (value)
  #define SELECT(condition, a, b) ((condition) ? (a) : (b))
  #define CONDITION int
  #define WIDEN(value) (value)
  #define TOTAL(sum) (sum)
#endif

INLINE V absolute(V a) { return BITS(V, BITS(Words, a) << 1 >> 1); }
INLINE V minimum(V a, V b) { return SELECT(b < a, b, a); }
INLINE V maximum(V a, V b) { return SELECT(a < b, b, a); }

/* c + a b. Left to itself, a compiler fuses other products in a run's last vector, and a cell's bits would depend on its place. */
INLINE V fused(V a, V b, V c) {
#if defined(SWEEP) && defined(__FMA__) && !defined(__clang__)
  #if WIDTH == 64
    typedef float Singles __attribute__((vector_size(64)));
    typedef double Doubles __attribute__((vector_size(64)));
    return PICK((V)__builtin_ia32_vfmaddps512_mask((Singles)a, (Singles)b, (Singles)c, -1, 4),
      (V)__builtin_ia32_vfmaddpd512_mask((Doubles)a, (Doubles)b, (Doubles)c, -1, 4));
  #else
    typedef float Singles __attribute__((vector_size(32)));
    typedef double Doubles __attribute__((vector_size(32)));
    return PICK((V)__builtin_ia32_vfmaddps256((Singles)a, (Singles)b, (Singles)c),
      (V)__builtin_ia32_vfmaddpd256((Doubles)a, (Doubles)b, (Doubles)c));
  #endif
#elif !defined(__FMA__) && !defined(__ARM_FEATURE_FMA)
  return c + a * b;
#elif defined(SWEEP)
  EACH_LANE c[lane] = PICK(__builtin_fmaf, __builtin_fma)(a[lane], b[lane], c[lane]);
  return c;
#else
  return PICK(__builtin_fmaf, __builtin_fma)(a, b, c);
#endif
}

INLINE V root(V a) {
#if !defined(SWEEP)
  a = PICK(__builtin_sqrtf, __builtin_sqrt)(a);
#elif defined(__AVX__)
  __asm__("vsqrtp" SUFFIX " %1, %0" : "=v"(a) : "v"(a));
#else
  EACH_LANE a[lane] = PICK(__builtin_sqrtf, __builtin_sqrt)(a[lane]);
#endif
  return a;
}

/* In a sweep, "left" cells of the run remain. Loads may pass its end, and stores must not. */
#ifdef SWEEP
  #if WIDTH == 64
    #define MASK(left) ((unsigned short)((left) < 16 ? (1u << (left)) - 1 : 0xffff))
    INLINE void put(char *to, V value, int left) {
      if (__builtin_constant_p(left)) *(V *)to = value;
      else __asm__("vmovup" SUFFIX " %1, %0%{%2%}" : "+m"(*(V *)to) : "v"(value), "Yk"(MASK(left)));
    }
  #else
    INLINE void put(char *to, V value, int left) {
      if (__builtin_expect(left >= LANES, 1)) *(V *)to = value;
      else EACH_LANE if (lane < left) ((REAL *)to)[lane] = value[lane];
    }
  #endif
  INLINE V within(V value, int left) {
    V lanes;
    EACH_LANE lanes[lane] = lane;
    return SELECT(lanes < SPLAT((REAL)left), value, SPLAT((REAL)0));
  }
  INLINE int any(V value) {
    unsigned bits = 0;
  #if WIDTH == 64
    unsigned short mask;
    __asm__("vcmpltp" SUFFIX " %2, %1, %0" : "=k"(mask) : "v"((V){0}), "v"(value));
    bits = mask;
  #elif WIDTH == 32
    __asm__("vmovmskp" SUFFIX " %1, %0" : "=r"(bits) : "x"((V){0} < value));
  #else
    Words isAbove = (Words)((V){0} < value);
    EACH_LANE bits |= isAbove[lane];
  #endif
    return bits != 0;
  }
#else
  INLINE void put(char *to, V value, int left) { *(V *)to = value; }
  INLINE V within(V value, int left) { return value; }
#endif

#ifdef HALVES
  #if defined(SWEEP) && defined(__F16C__)
    typedef Half Halves __attribute__((vector_size(WIDTH / 2), aligned(2), may_alias));
    INLINE V fromHalf(const char *from) {
      V value;
      __asm__("vcvtph2ps %1, %0" : "=v"(value) : "m"(*(const Halves *)from));
      return value;
    }
    INLINE void toHalf(char *to, V value, int left) {
      #if WIDTH == 64
        if (__builtin_constant_p(left)) __asm__("vcvtps2ph $0, %1, %0" : "=m"(*(Halves *)to) : "v"(value));
        else __asm__("vcvtps2ph $0, %1, %0%{%2%}" : "+m"(*(Halves *)to) : "v"(value), "Yk"(MASK(left)));
      #else
        Halves halves;
        __asm__("vcvtps2ph $0, %1, %0" : "=v"(halves) : "v"(value));
        if (__builtin_expect(left >= LANES, 1)) *(Halves *)to = halves;
        else EACH_LANE if (lane < left) ((Half *)to)[lane] = halves[lane];
      #endif
    }
  #elif defined(SWEEP)
    INLINE V fromHalf(const char *from) {
      V value;
      EACH_LANE value[lane] = ((const _Float16 *)from)[lane];
      return value;
    }
    INLINE void toHalf(char *to, V value, int left) {
      EACH_LANE if (lane < left) ((_Float16 *)to)[lane] = value[lane];
    }
  #elif defined(__F16C__)
    INLINE V fromHalf(const char *from) {
      V value = BITS(V, (Words)*(const Half *)from);
      __asm__("vcvtph2ps %0, %0" : "+x"(value));
      return value;
    }
    INLINE void toHalf(char *to, V value, int left) {
      __asm__("vcvtps2ph $0, %0, %0" : "+x"(value));
      *(Half *)to = BITS(Words, value);
    }
  #else
    INLINE V fromHalf(const char *from) { return *(const _Float16 *)from; }
    INLINE void toHalf(char *to, V value, int left) { *(_Float16 *)to = value; }
  #endif
#endif
`;
