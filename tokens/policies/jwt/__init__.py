"""What GenerateJWT, VerifyJWT and DecodeJWT share."""
