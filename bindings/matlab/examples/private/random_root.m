function root = random_root(eigenvalues)
    % The square root of a covariance with these eigenvalues and uniformly random eigenvectors.
    [basis, ~] = qr(randn(numel(eigenvalues)));
    root = basis * diag(sqrt(eigenvalues)) * basis';
end
