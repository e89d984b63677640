def primes_below(limit):
    is_prime, count = [True] * limit, 0
    for n in range(2, limit):
        if is_prime[n]:
            for multiple in range(n * n, limit, n):
                is_prime[multiple] = False
            count += 1
    return count


print(sum(primes_below(100000 + n) for n in range(80)))
